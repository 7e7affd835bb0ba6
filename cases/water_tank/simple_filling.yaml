# Filling from empty, with the inflow doubled after ten minutes.
unit: water_tank
config:
  tank_type: simple_tank
  has_heat_transfer: false
  dynamic: true
time: {end: 30 min, step: 1 min}
initial: {tank_level: 0 m}
specs:
  inlet:
    flow_mass: {steps: {0 min: 3 kg/s, 10 min: 6 kg/s}}
    temperature: 20 degC
    pressure: 1 atm
  outlet.flow_mass: 0 kg/s
  tank_cross_sect_area: 4 m2
  tank_height: 3 m
report: [inlet.flow_mass, tank_level]
expect:
  tank_level: 2.254041 m  # 9000 kg at 998.207 kg/m3
