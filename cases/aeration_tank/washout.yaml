# At one day the nitrifiers grow more slowly than they leave, and the report says so.
unit: aeration_tank
config:
  property_package: asm1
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
      X_BH: 30 mg/L
      S_NH: 32 mg/L
      S_ND: 7 mg/L
      X_ND: 10 mg/L
  hydraulic_retention_time: 1 d
  KLa: 100 1/d
expect:
  outlet.conc_mass_comp.X_BA: 0 mg/L
  outlet.conc_mass_comp.S_NO: 0 mg/L
