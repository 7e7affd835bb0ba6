# The level gives the volume and the head at the outlet.
unit: water_tank
config:
  tank_type: simple_tank
specs:
  inlet: {flow_mass: 10 kg/s, temperature: 20 degC, pressure: 1 atm}
  tank_cross_sect_area: 4 m2
  tank_level: 2 m
  heat_duty: 0 kW
expect:
  volume: 8 m3
  deltaP: 19.5781 kPa  # 998.207 kg/m3 x g x 2 m
