# A cold tank is flushed with hot water while a heater ramps up.
unit: water_tank
config:
  tank_type: rectangular_tank
  dynamic: true
time: {end: 3 h, step: 5 min}
initial: {tank_level: 1 m, outlet.temperature: 10 degC}
specs:
  inlet: {flow_mass: 5 kg/s, temperature: 50 degC, pressure: 1 atm}
  outlet.flow_mass: 5 kg/s
  tank_width: 2 m
  tank_length: 3 m
  heat_duty: {ramp: {1 h: 0 kW, 90 min: 400 kW}}
report: ["heat_duty [kW]", "outlet.temperature [degC]", tank_level, "total.heat [kWh]"]
expect:
  total.heat: 700 kWh
