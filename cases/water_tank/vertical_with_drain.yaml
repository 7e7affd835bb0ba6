# With a gravity drain, the level settles where the outflow matches the inflow.
unit: water_tank
config:
  tank_type: vertical_cylindrical_tank
  has_gravity_drain: true
  has_heat_transfer: false
specs:
  inlet: {flow_mass: 10 kg/s, temperature: 20 degC, pressure: 1 atm}
  tank_diameter: 2 m
  tank_height: 3 m
  orifice_area: 30 cm2
expect:
  tank_level: 1.52793 m  # (Q / (0.61 a))^2 / 2g
