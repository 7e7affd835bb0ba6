# Heat, a pressure drop and a dose, in water with solutes that do not react.
unit: aeration_tank
config:
  property_package: solutes
  property_package_args: {solutes: [NaCl, S_O]}
  has_heat_transfer: true
  has_pressure_change: true
specs:
  inlet:
    flow_vol: 100 m3/h
    temperature: 20 degC
    pressure: 1 bar
  volume: 50 m3
  KLa: 6 1/h
  injection.NaCl: 10 kg/h
  outlet.temperature: 25 degC  # in place of heat_duty
  deltaP: -5 kPa
expect:
  heat_duty: 579.091 kW  # 100 m3/h x 997 kg/m3 x 4182 J/kg/K x 5 K
  outlet.conc_mass_comp.NaCl: 100 mg/L
  outlet.conc_mass_comp.S_O: 6 mg/L
