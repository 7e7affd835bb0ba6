# Modified ASM2d has inorganic carbon, potassium and magnesium in place of alkalinity.
unit: aeration_tank
config:
  property_package: modified_asm2d
specs:
  inlet:
    flow_vol: 2000 m3/d
    temperature: 20 degC
    pressure: 1 atm
    conc_mass_comp: {S_F: 30 mg/L, S_A: 20 mg/L, S_I: 30 mg/L, S_NH4: 25 mg/L, S_PO4: 6 mg/L,
      S_IC: 80 mg/L, S_K: 25 mg/L, S_Mg: 30 mg/L, X_I: 25 mg/L, X_S: 125 mg/L, X_H: 30 mg/L}
  volume: 12000 m3
  KLa: 20 1/d
