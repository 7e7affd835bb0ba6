# No aeration: the sludge denitrifies, and the electricity is a fixed amount per volume fed.
unit: aeration_tank
config:
  property_package: asm1
  has_aeration: false
specs:
  inlet:
    flow_vol: 2000 m3/d
    temperature: 15 degC
    pressure: 1 atm
    alkalinity: 7 mol/m3
    conc_mass_comp:
      S_I: 30 mg/L
      S_S: 70 mg/L
      X_I: 50 mg/L
      X_S: 200 mg/L
      X_BH: 2500 mg/L
      S_NH: 32 mg/L
      S_ND: 7 mg/L
      X_ND: 10 mg/L
      S_NO: 15 mg/L
  volume: 200 m3
expect:
  electricity_consumption: 0.9 kW  # 0.0108 kWh/m3 x 2000 m3/d
