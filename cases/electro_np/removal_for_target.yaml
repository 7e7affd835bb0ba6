# P_removal has a default, so it must be freed to be solved for.
unit: electro_np
config:
  property_package: modified_asm2d
specs:
  inlet:
    flow_vol: 500 m3/d
    temperature: 30 degC
    pressure: 1 atm
    conc_mass_comp: {S_PO4: 200 mg/L, S_NH4: 800 mg/L, S_F: 100 mg/L}
  energy_electric_flow_mass: 0.044 kWh/kg
  magnesium_chloride_dosage: 0.388 kg/kg
  recovery_frac_mass_H2O: 100 %
  treated.conc_mass_comp.S_PO4: 10 mg/L
free: [P_removal]
expect:
  P_removal: 0.95
