# The outlet temperature is given, and the duty is the result.
unit: water_tank
config:
  tank_type: rectangular_tank
  has_pressure_change: false
specs:
  inlet: {flow_mass: 10 kg/s, temperature: 20 degC, pressure: 1 atm}
  tank_width: 2 m
  tank_length: 3 m
  tank_level: 1.5 m
  outlet.temperature: 60 degC
expect:
  heat_duty: 1672.4 kW  # steam tables: 251.25 - 84.01 kJ/kg
