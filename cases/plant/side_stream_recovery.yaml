# Biological phosphorus removal, with ElectroNP on the liquor from the waste sludge. Acetate in an
# unaerated stripper makes the sludge release its phosphate, and the treated liquor returns.
config:
  property_package: modified_asm2d
units:
  mixer:
    unit: mixer
    config: {inlets: [feed, sludge, liquor]}
    specs:
      feed:
        flow_vol: 2000 m3/d
        temperature: 15 degC
        pressure: 1 atm
        conc_mass_comp: {S_F: 80 mg/L, S_A: 70 mg/L, S_I: 30 mg/L, S_NH4: 25 mg/L, S_PO4: 8 mg/L,
          S_IC: 80 mg/L, S_K: 25 mg/L, S_Mg: 30 mg/L, X_I: 40 mg/L, X_S: 200 mg/L, X_H: 30 mg/L}
  anaerobic: {unit: aeration_tank, config: {has_aeration: false}, specs: {volume: 250 m3}}
  aerobic: {unit: aeration_tank, specs: {volume: 600 m3, outlet.conc_mass_comp.S_O2: 2 mg/L}}
  clarifier: {unit: clarifier, specs: {solids_capture: 99.8 %}}
  wastage:
    unit: splitter
    config: {outlets: [sludge, waste]}
    specs: {sludge.flow_vol: 1200 m3/d, waste.flow_vol: 35 m3/d}
  stripper:
    unit: aeration_tank
    config: {has_aeration: false}
    specs: {volume: 20 m3, injection.S_A: 1 kg/h}
  thickener: {unit: clarifier, specs: {solids_capture: 98 %, split_fraction.underflow: 0.2}}
  recovery:
    unit: electro_np
    specs:
      energy_electric_flow_mass: 0.044 kWh/kg
      magnesium_chloride_dosage: 0.388 kg/kg
      recovery_frac_mass_H2O: 0.99
streams:
  - mixer.outlet -> anaerobic.inlet
  - anaerobic.outlet -> aerobic.inlet
  - aerobic.outlet -> clarifier.inlet
  - clarifier.underflow -> wastage.inlet
  - wastage.sludge -> mixer.sludge
  - wastage.waste -> stripper.inlet
  - stripper.outlet -> thickener.inlet
  - thickener.overflow -> recovery.inlet
  - recovery.treated -> mixer.liquor
expect:
  balance.P.closure: 0
