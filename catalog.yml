metadata:
  version: 1
  description: Data and estimates of the sex ratio at birth

sources:
  srb_observations:
    description: >-
      National sex ratios at birth from registration, surveys and censuses, screened.
      Excluded rows stay, with their reason: filter on `included`.
    driver: srbdata.drivers.Table
    args: {table: srb_observations}
    metadata:
      units:
        srb: male births per female birth
        se: standard error of the natural logarithm of srb
        male_births: births (weighted, in surveys)
        female_births: births (weighted, in surveys)
        period_start: decimal year
        period_end: decimal year, not part of the period
      citation: >-
        WHO Mortality Database; Human Mortality Database; Eurostat (demo_gind); UN Population Division;
        Statistics Korea; Jiang et al. (2017); General Statistics Office of Viet Nam; Chao and Yadav (2019).
        Screening after Chao (2017), Bayesian Methods for Estimating Global Health Indicators, section 3.3.
      terms: >-
        Each row keeps the terms of the file in its `source` column; `srb sources list` gives them.
        Most are not confirmed, and WHO's are believed to be non-commercial.

  areas:
    description: The 212 areas of the national model, their ten regions, and the two lists of areas at risk.
    driver: srbdata.drivers.Table
    args: {table: areas}
    metadata:
      units:
        area: ISO 3166-1 alpha-3 code; CHI for the Channel Islands
      citation: >-
        Chao (2017), Bayesian Methods for Estimating Global Health Indicators, Tables 3.2 and 3.3;
        Chao, Gerland, Cook and Alkema (2021), Annals of Applied Statistics 15(3).
      terms: Lists printed in the works cited, shipped with the package. Credit their authors.

  fertility:
    description: Total fertility rate by area and year, 1950 to 2100, with 80% bounds on the projection.
    driver: srbdata.drivers.Table
    args: {table: fertility}
    metadata:
      units:
        tfr: births per woman
        tfr_lower: births per woman
        tfr_upper: births per woman
      citation: United Nations, World Population Prospects 2024
      terms: CC BY 3.0 IGO

  births:
    description: Births by area and year, 1950 to 2100; estimates, then the median projection.
    driver: srbdata.drivers.Table
    args: {table: births}
    metadata:
      units:
        births: births in the year (persons, not thousands)
      citation: United Nations, World Population Prospects 2024
      terms: CC BY 3.0 IGO

  posterior:
    description: >-
      The posterior draws in a store written by `srb run`, as in posterior(store="national.zarr").
      to_dask() is lazy; read() loads them all.
    driver: srbdata.drivers.Posterior
    # A plain argument, set by keyword: a templated parameter makes Intake warn about shell commands.
    args: {store: ""}
    metadata:
      units:
        srb: male births per female birth
        inflation: male births per female birth
        baseline: male births per female birth
        start_year: year
      citation: >-
        Model of Chao, Gerland, Cook and Alkema (2021), Annals of Applied Statistics 15(3), fitted by srbdata.
      terms: The draws are those of your own run. Credit the sources of the tables that it read.
