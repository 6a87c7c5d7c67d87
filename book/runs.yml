# The assets that each chapter is built for. `core` is the default edition, and `paper` is what
# `volbook run CHAPTER --paper` runs. The edition `full` has the runs of all three lists.
# The run marked `lesson`, or else the first of the edition's own list, carries the lesson; the
# others become short result pages. An entry is an asset, or a mapping with `asset` and any of
# `pair_with`, `start`, `end`, `label`, `lesson`, `parameters` and the reading flags.

copula-rv:
  paper:
    - {asset: sp500-rv, end: 2006-12-29, label: paper, lesson: true}
    - {asset: spy-rv, end: 2006-12-29, label: paper}
  core: [sp500, nasdaq, wti, ecb-eurusd, ecb-usdjpy, ecb-gbpusd]
  full:
    - ecb-usdchf
    - ecb-audusd
    - sp500-oxford
    - spy-5min
    - ge-daily
    - aapl-rv
    - amgn-rv
    - amzn-rv
    - axp-rv
    - ba-rv
    - cat-rv
    - crm-rv
    - csco-rv
    - cvx-rv
    - dis-rv
    - dow-rv
    - gs-rv
    - hd-rv
    - hon-rv
    - ibm-rv
    - intc-rv
    - jnj-rv
    - jpm-rv
    - ko-rv
    - mcd-rv
    - mmm-rv
    - mrk-rv
    - msft-rv
    - nke-rv
    - pg-rv
    - trv-rv
    - unh-rv
    - v-rv
    - vz-rv
    - wmt-rv
    - aa-taq
    - bac-taq
    - dd-taq
    - xom-taq

mem-fic:
  paper:
    - {asset: axp-taq, end: 2005-12-30, lesson: true, label: paper, parameters: {bounded: false}}
    - {asset: ge-taq, end: 2005-12-30, label: paper, parameters: {bounded: false}}
    # The paper's measure on its last months, and the daily range on all of its days.
    - {asset: mcd-rv, end: 2005-12-30, label: paper, parameters: {bounded: false}}
    - {asset: wmt-rv, end: 2005-12-30, label: paper, parameters: {bounded: false}}
    - {asset: mcd-daily, start: 2001-02-01, end: 2005-12-30, label: paper, parameters: {bounded: false}}
    - {asset: wmt-daily, start: 2001-02-01, end: 2005-12-30, label: paper, parameters: {bounded: false}}
  core: [sp500, nasdaq, wti]
  full:
    - {asset: axp-rv, parameters: &decade {forecast_days: 2500}}
    - spy-5min
    - sp500-rv
    - {asset: ibm-rv, parameters: *decade}
    - {asset: mcd-rv, parameters: *decade}
    - {asset: wmt-rv, parameters: *decade}
    - {asset: ge-daily, parameters: *decade}
    # These have no range, overnight return or volume: only leverage and jumps.
    - {asset: aapl-rv, parameters: *decade}
    - {asset: amgn-rv, parameters: *decade}
    - {asset: amzn-rv, parameters: *decade}
    - {asset: ba-rv, parameters: *decade}
    - {asset: cat-rv, parameters: *decade}
    - {asset: crm-rv, parameters: *decade}
    - {asset: csco-rv, parameters: *decade}
    - {asset: cvx-rv, parameters: *decade}
    - {asset: dis-rv, parameters: *decade}
    - {asset: dow-rv, parameters: *decade}
    - {asset: gs-rv, parameters: *decade}
    - {asset: hd-rv, parameters: *decade}
    - {asset: hon-rv, parameters: *decade}
    - {asset: intc-rv, parameters: *decade}
    - {asset: jnj-rv, parameters: *decade}
    - {asset: jpm-rv, parameters: *decade}
    - {asset: ko-rv, parameters: *decade}
    - {asset: mmm-rv, parameters: *decade}
    - {asset: mrk-rv, parameters: *decade}
    - {asset: msft-rv, parameters: *decade}
    - {asset: nke-rv, parameters: *decade}
    - {asset: pg-rv, parameters: *decade}
    - {asset: trv-rv, parameters: *decade}
    - {asset: unh-rv, parameters: *decade}
    - {asset: v-rv, parameters: *decade}
    - {asset: vz-rv, parameters: *decade}

dynamic-copula:
  paper:
    - {asset: msm-usddem, pair_with: msm-usdjpy, start: 1986-04-27, end: 1998-10-25, label: paper, lesson: true, parameters: {drift_paths: 199}}
  core:
    - {asset: ecb-eurusd, pair_with: ecb-usdjpy, invert: true}
    - {asset: sp500, pair_with: wti}
  full:
    - {asset: gbpusd-1h, pair_with: usdjpy-1h, invert: true}
    - {asset: eurusd-4h, pair_with: usdjpy-4h, invert: true, end: 2023-09-08}  # the last whole day
    - {asset: bac-1h, pair_with: spy-1h}
    - {asset: axp-daily, pair_with: sp500}
    - {asset: ge-daily, pair_with: sp500}
    - {asset: ibm-daily, pair_with: sp500}
    - {asset: mcd-daily, pair_with: sp500}
    - {asset: wmt-daily, pair_with: sp500}

gegenbauer-sv:
  paper:
    - {asset: fed-eurusd, start: 2005-10-04, end: 2015-11-25, label: paper, lesson: true}
    - {asset: fed-usdjpy, start: 2005-10-04, end: 2015-11-25, label: paper}
    - {asset: fed-gbpusd, start: 2005-10-04, end: 2015-11-25, label: paper}
  core:
    - {asset: ecb-eurusd, start: 2005-10-04, end: 2015-11-25}
    - {asset: ecb-usdjpy, start: 2005-10-04, end: 2015-11-25}
    - {asset: ecb-gbpusd, start: 2005-10-04, end: 2015-11-25}
  full:
    # The paper's design in the years that follow it.
    - {asset: fed-eurusd, start: 2015-11-26, label: later}
    - {asset: fed-usdjpy, start: 2015-11-26, label: later}
    - {asset: fed-gbpusd, start: 2015-11-26, label: later}
    # Many days and yearly refits: it is days that narrow a pooled interval.
    - {asset: sp500, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: axp-daily, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: ge-daily, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: ibm-daily, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: mcd-daily, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: wmt-daily, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    # The first twelve other Dow shares, by name, that have so many days.
    - {asset: aapl-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: amgn-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: amzn-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: ba-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: cat-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: crm-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: csco-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: cvx-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: dis-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: gs-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: hd-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}
    - {asset: hon-rv, parameters: {forecast_days: 3000, refit_every: 250, bootstraps: 59}}

horse-race:
  core: [sp500, wti]
  full:
    - sp500-oxford
    - ecb-eurusd
    - sp500-rv
    - spy-5min
    - ge-daily
    - aapl-rv
    - amgn-rv
    - amzn-rv
    - axp-rv
    - ba-rv
    - cat-rv
    - crm-rv
    - csco-rv
    - cvx-rv
    - dis-rv
    - dow-rv
    - gs-rv
    - hd-rv
    - hon-rv
    - ibm-rv
    - intc-rv
    - jnj-rv
    - jpm-rv
    - ko-rv
    - mcd-rv
    - mmm-rv
    - mrk-rv
    - msft-rv
    - nke-rv
    - pg-rv
    - trv-rv
    - unh-rv
    - v-rv
    - vz-rv
    - wmt-rv

pages:
  chapters/error-rates:
    core: {samples: 60}
    full: {samples: 600}
  chapters/gegenbauer-sv-simulation:
    core: {replications: 25}
    full: {replications: 250}
  chapters/dynamic-copula-simulation:
    core: {replications: 400, drift_replications: 60}
    full: {replications: 4000, drift_replications: 500}
