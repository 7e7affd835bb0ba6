# Temperature slows the kinetics and KLa, and raises the oxygen saturation.
unit: aeration_tank
config:
  property_package: asm1
  has_temperature_dependence: true
specs:
  inlet:
    flow_vol: 2000 m3/d
    temperature: 12 degC
    pressure: 1 atm
    alkalinity: 7 mol/m3
    conc_mass_comp:
      S_I: 30 mg/L
      S_S: 70 mg/L
      X_I: 50 mg/L
      X_S: 200 mg/L
      X_BH: 30 mg/L
      S_NH: 32 mg/L
      S_ND: 7 mg/L
      X_ND: 10 mg/L
  volume: 12000 m3
  outlet.conc_mass_comp.S_O: 2 mg/L
  alpha: 0.6
  beta: 0.95
expect:
  S_O_eq: 10.238 mg/L  # 0.95 of the tabulated 10.777 mg/L
