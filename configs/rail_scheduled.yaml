# The rail robot on three patrols a day, in the week in which Berlin's clocks go back and 02:30 comes twice.
# It wakes with too little charge for the first, which is put off until the dock has made that up.
include: builtin:rail.yaml
name: rail on patrol
plan: null
calendar_start: 2030-10-24T02:25+02:00

devices:
  battery: {capacity: 60, level: 0.2, charge_power: 40}
rail:
  energy: {capacity: 60}

schedule:  # With no `file` it is kept in memory, so every simulation starts afresh.
  time_zone: Europe/Berlin
  retry_delay: 1800
  after_failure: GOTO_BASE()
  entries:
    patrol: {plan: PATROL(), cron: '30 2,10,18 * * *'}
