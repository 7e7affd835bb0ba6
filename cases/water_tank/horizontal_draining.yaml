# A drum in US units drains by gravity.
unit: water_tank
config:
  tank_type: horizontal_cylindrical_tank
  has_gravity_drain: true
  has_heat_transfer: false
  dynamic: true
time: {end: 45 min, step: 1 min}
initial: {tank_level: 5 ft, outlet.temperature: 68 degF}
specs:
  inlet: {flow_vol: 0 gpm, temperature: 68 degF, pressure: 0 psig}
  tank_diameter: 6 ft
  tank_length: 20 ft
  orifice_area: 3 in2
report: ["tank_level [ft]", "volume [gal]", "outlet.flow_vol [gpm]"]
