# promtool test rules deploy/prometheus/alerts_test.yml
# Each case has sound series beside the bad ones, and the alert must fire for the bad ones alone.
rule_files: [alerts.yml]
evaluation_interval: 30s
tests:
  - name: a service is down when no replica is ready, whether it answers or not
    interval: 30s
    input_series:
      - {series: 'up{job="moveup", service="intake", instance="a"}', values: 0x9}
      - {series: 'up{job="moveup", service="intake", instance="b"}', values: 1x9}
      - {series: 'moveup_ready{job="moveup", service="intake", instance="b"}', values: 1 0 1x7}
      - {series: 'up{job="moveup", service="trigger", instance="c"}', values: 0x9}
      - {series: 'up{job="moveup", service="recorder", instance="e"}', values: 0x9}
      - {series: 'up{job="moveup", service="optimizer", instance="d"}', values: 1x9}
      - {series: 'moveup_ready{job="moveup", service="optimizer", instance="d"}', values: 0x9}
    alert_rule_test:
      - {eval_time: 0s, alertname: MoveupServiceDown}
      - eval_time: 30s
        alertname: MoveupServiceDown
        exp_alerts:
          - exp_labels: {severity: page, service: trigger}
            exp_annotations: {summary: No replica of trigger is ready., runbook: "docs/monitoring.md#moveupservicedown"}
          - exp_labels: {severity: page, service: optimizer}
            exp_annotations: {summary: No replica of optimizer is ready., runbook: "docs/monitoring.md#moveupservicedown"}
      - eval_time: 1m
        alertname: MoveupServiceMissing
        exp_alerts:
          - exp_labels: {severity: page, job: moveup, service: aggregator}
            exp_annotations:
              summary: Prometheus knows of no aggregator to scrape.
              runbook: docs/monitoring.md#moveupservicemissing
          - exp_labels: {severity: page, job: moveup, service: gateway}
            exp_annotations:
              summary: Prometheus knows of no gateway to scrape.
              runbook: docs/monitoring.md#moveupservicemissing

  - name: a recorder is missed once its target has gone, but not when another has taken its place
    interval: 1m
    input_series:
      - {series: 'up{job="moveup", service="recorder", instance="a"}', values: 1x4 stale}
      - {series: 'moveup_database_up{job="moveup", service="recorder", instance="a"}', values: 1x4 stale}
      - {series: 'up{job="moveup", service="recorder", instance="b"}', values: _x5 1x9 stale}
      - {series: 'moveup_database_up{job="moveup", service="recorder", instance="b"}', values: _x5 1x9 stale}
    alert_rule_test:
      - {eval_time: 14m, alertname: MoveupRecorderDown}
      - eval_time: 2h
        alertname: MoveupRecorderDown
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations:
              summary: The recorder is down, or cannot write to its database.
              runbook: docs/monitoring.md#moveuprecorderdown

  - name: a deployment that never had a recorder misses none
    input_series:
      - {series: 'up{job="moveup", service="intake"}', values: 1x20}
    alert_rule_test:
      - {eval_time: 20m, alertname: MoveupRecorderDown}

  - name: a region needs all three stages, and two of one do not make up for another
    interval: 1m
    input_series:
      - {series: 'moveup_last_event_timestamp_seconds{region="good", type="call"}', values: 0x5}
      - {series: 'moveup_last_event_timestamp_seconds{region="bad", type="call"}', values: 0x5}
      - {series: 'moveup_region_owned{region="good", service="aggregator"}', values: 1x5}
      - {series: 'moveup_region_owned{region="good", service="trigger"}', values: 1x5}
      - {series: 'moveup_region_owned{region="good", service="optimizer"}', values: 1x5}
      - {series: 'moveup_region_owned{region="bad", service="aggregator", instance="a"}', values: 1x5}
      - {series: 'moveup_region_owned{region="bad", service="aggregator", instance="b"}', values: 1x5}
      - {series: 'moveup_region_owned{region="bad", service="trigger"}', values: 1x5}
    alert_rule_test:
      - eval_time: 2m
        alertname: MoveupRegionUnserved
        exp_alerts:
          - exp_labels: {severity: page, region: bad}
            exp_annotations:
              summary: bad lacks an aggregator, a trigger or an optimizer.
              runbook: docs/monitoring.md#moveupregionunserved

  - name: a state that stops, and feeds that fall silent each in its own time
    interval: 15s
    input_series:
      - {series: 'moveup_last_state_timestamp_seconds{region="good"}', values: 0+15x40}
      - {series: 'moveup_last_state_timestamp_seconds{region="bad"}', values: 0x40}
      - {series: 'moveup_last_event_timestamp_seconds{region="good", type="gps"}', values: 0+15x500}
      - {series: 'moveup_last_event_timestamp_seconds{region="bad", type="gps"}', values: 0x500}
      - {series: 'moveup_last_event_timestamp_seconds{region="bad", type="unit-status"}', values: 0x500}
      - {series: 'moveup_last_event_timestamp_seconds{region="bad", type="call"}', values: 0x500}
      - {series: 'moveup_last_event_timestamp_seconds{region="bad", type="road"}', values: 0x500}
    alert_rule_test:
      - eval_time: 2m
        alertname: MoveupStateStale
        exp_alerts:
          - exp_labels: {severity: page, region: bad}
            exp_annotations: {summary: The state of bad is 2m 0s old., runbook: "docs/monitoring.md#moveupstatestale"}
      - {eval_time: 5m, alertname: MoveupFeedSilent}
      - eval_time: 6m
        alertname: MoveupFeedSilent
        exp_alerts:
          - exp_labels: {severity: page, region: bad, type: gps}
            exp_annotations: {summary: No gps event from bad for 6m 0s., runbook: "docs/monitoring.md#moveupfeedsilent"}
    promql_expr_test:
      - {eval_time: 31m, expr: 'count(ALERTS{alertname="MoveupFeedSilent"})', exp_samples: [{value: 2}]}
      - {eval_time: 121m, expr: 'count(ALERTS{alertname="MoveupFeedSilent"})', exp_samples: [{value: 3}]}

  - name: services in trouble
    interval: 1m
    input_series:
      - {series: 'moveup_recoveries_total{service="trigger"}', values: 0+2x20}
      - {series: 'moveup_recoveries_total{service="intake"}', values: 2 4 6x18}
      - {series: 'process_start_time_seconds{job="moveup", service="optimizer"}', values: 0+60x20}
      - {series: 'process_start_time_seconds{job="moveup", service="intake"}', values: 0x9 600x10}
      - {series: 'moveup_consumer_lag_records{topic="gps"}', values: 5000x20}
      - {series: 'moveup_consumer_lag_records{topic="events"}', values: 0x13 5000 0x5}
      - {series: 'moveup_dispatch_latency_seconds_bucket{region="good", le="2.5"}', values: 0+19x20}
      - {series: 'moveup_dispatch_latency_seconds_bucket{region="good", le="5.0"}', values: 0+20x20}
      - {series: 'moveup_dispatch_latency_seconds_bucket{region="good", le="+Inf"}', values: 0+20x20}
      - {series: 'moveup_dispatch_latency_seconds_bucket{region="bad", le="2.5"}', values: 0+15x20}
      - {series: 'moveup_dispatch_latency_seconds_bucket{region="bad", le="5.0"}', values: 0+20x20}
      - {series: 'moveup_dispatch_latency_seconds_bucket{region="bad", le="+Inf"}', values: 0+20x20}
      - {series: 'moveup_solver_fallbacks_total{region="good"}', values: 0x9 1x10}
      - {series: 'moveup_solver_fallbacks_total{region="bad"}', values: 0+1x20}
      - {series: 'moveup_region_reloads_total{region="good", outcome="loaded"}', values: 0x9 1x10}
      - {series: 'moveup_region_reloads_total{region="bad", outcome="refused"}', values: 0x9 1x10}
      - {series: 'moveup_region_failures_total{region="good", service="optimizer"}', values: 0x3 1x16}
      - {series: 'moveup_region_failures_total{region="bad", service="optimizer"}', values: 0x12 1x7}
    alert_rule_test:
      - eval_time: 15m
        alertname: MoveupRegionFailing
        exp_alerts:
          - exp_labels: {severity: page, region: bad, service: optimizer}
            exp_annotations: {summary: optimizer is failing in bad., runbook: "docs/monitoring.md#moveupregionfailing"}
      - eval_time: 15m
        alertname: MoveupRestarting
        exp_alerts:
          - exp_labels: {severity: ticket, service: trigger}
            exp_annotations: {summary: trigger keeps restarting., runbook: "docs/monitoring.md#moveuprestarting"}
          - exp_labels: {severity: ticket, service: optimizer}
            exp_annotations: {summary: optimizer keeps restarting., runbook: "docs/monitoring.md#moveuprestarting"}
      - eval_time: 14m
        alertname: MoveupLagging
        exp_alerts:
          - exp_labels: {severity: ticket, topic: gps}
            exp_annotations: {summary: 5000 records wait in gps., runbook: "docs/monitoring.md#moveuplagging"}
      - eval_time: 15m
        alertname: MoveupDispatchSlow
        exp_alerts:
          - exp_labels: {severity: page, region: bad}
            exp_annotations:
              summary: One dispatch in ten takes over 2.5 s in bad.
              runbook: docs/monitoring.md#moveupdispatchslow
      - eval_time: 15m
        alertname: MoveupSolverFailing
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad}
            exp_annotations:
              summary: bad is getting quick plans instead of solved ones.
              runbook: docs/monitoring.md#moveupsolverfailing
      - eval_time: 15m
        alertname: MoveupRegionRefused
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad}
            exp_annotations:
              summary: A change to the files of bad was refused.
              runbook: docs/monitoring.md#moveupregionrefused

  - name: one dead letter is enough, even as the first value of its counter, and the alert then clears
    interval: 1m
    input_series:
      - {series: 'moveup_dead_letters_total{topic="calls", service="intake"}', values: 0x11 1x40}
      - {series: 'moveup_dead_letters_total{topic="calls", service="gateway"}', values: _x30 1x20}
      - {series: 'moveup_dead_letters_total{topic="gps"}', values: 0x11 1x40}
      - {series: 'moveup_dead_letters_total{topic="roads"}', values: 0x50}
      - {series: 'moveup_dead_letters_total{topic="http"}', values: _x12 1x40}
    alert_rule_test:
      - {eval_time: 11m, alertname: MoveupCallSetAside}
      - eval_time: 12m
        alertname: MoveupCallSetAside
        exp_alerts: &call
          - exp_labels: {severity: page}
            exp_annotations:
              summary: A call could not be read, and has no recommendation.
              runbook: docs/monitoring.md#moveupcallsetaside
      - {eval_time: 25m, alertname: MoveupCallSetAside}
      - {eval_time: 30m, alertname: MoveupCallSetAside, exp_alerts: *call}
      - eval_time: 12m
        alertname: MoveupDeadLetters
        exp_alerts:
          - exp_labels: {severity: ticket, topic: gps}
            exp_annotations: {summary: Messages from gps are going to dead-letters., runbook: "docs/monitoring.md#moveupdeadletters"}
          - exp_labels: {severity: ticket, topic: http}
            exp_annotations: {summary: Messages from http are going to dead-letters., runbook: "docs/monitoring.md#moveupdeadletters"}
      - {eval_time: 25m, alertname: MoveupDeadLetters}

  - name: the control room, where a wait with no free unit is not moveup's fault
    interval: 1m
    input_series:
      - {series: 'moveup_units{region="good", status="available"}', values: 0x60}
      - {series: 'moveup_units{region="good", status="on_scene"}', values: 10x60}
      - {series: 'moveup_units{region="bad", status="available"}', values: 10x60}
      - {series: 'moveup_flagged_units{region="good", flag="stale_gps"}', values: 2x60}
      - {series: 'moveup_flagged_units{region="bad", flag="stale_gps"}', values: 5x60}
      - {series: 'moveup_longest_wait_seconds{region="good"}', values: 0+60x60}
      - {series: 'moveup_longest_wait_seconds{region="bad"}', values: 0+60x60}
      - {series: 'moveup_overdue_recommendations{region="good"}', values: 0x60}
      - {series: 'moveup_overdue_recommendations{region="bad"}', values: 1x60}
      - {series: 'moveup_coverage_ratio{region="good", radius="r1"}', values: 0.5x60}
      - {series: 'moveup_coverage_ratio{region="good", radius="r2"}', values: 0.9x60}
      - {series: 'moveup_coverage_ratio{region="bad", radius="r2"}', values: 0.5x60}
      - {series: 'moveup_feedback_total{region="good", status="rejected"}', values: 0+1x60}
      - {series: 'moveup_feedback_total{region="bad", status="rejected"}', values: 0+2x60}
      - {series: 'moveup_decisions_total{region="good", status="proposed"}', values: 0+5x60}
      - {series: 'moveup_decisions_total{region="bad", status="proposed"}', values: 0+5x60}
    alert_rule_test:
      - eval_time: 10m
        alertname: MoveupUnitsFlagged
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad, flag: stale_gps}
            exp_annotations:
              summary: 50% of the units in bad are flagged stale_gps.
              runbook: docs/monitoring.md#moveupunitsflagged
      - eval_time: 10m
        alertname: MoveupCallWaiting
        exp_alerts:
          - exp_labels: {severity: page, region: bad}
            exp_annotations:
              summary: A call in bad has waited 10m 0s, and a unit is free.
              runbook: docs/monitoring.md#moveupcallwaiting
      - eval_time: 1m
        alertname: MoveupOrderOverdue
        exp_alerts:
          - exp_labels: {severity: page, region: bad}
            exp_annotations:
              summary: The CAD has not confirmed an accepted order in bad.
              runbook: docs/monitoring.md#moveuporderoverdue
      - eval_time: 10m
        alertname: MoveupCoverageLow
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad}
            exp_annotations:
              summary: Only 50% of the demand in bad has a unit within r2.
              runbook: docs/monitoring.md#moveupcoveragelow
      - eval_time: 60m
        alertname: MoveupOftenRejected
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad}
            exp_annotations:
              summary: Dispatchers in bad reject over 30% of the recommendations.
              runbook: docs/monitoring.md#moveupoftenrejected

  - name: a hold that lasts, and not a short one
    interval: 30s
    input_series:
      - {series: 'moveup_catching_up{region="good"}', values: 1 1 0x8}
      - {series: 'moveup_catching_up{region="bad"}', values: 1x9}
      - {series: 'moveup_behind{service="trigger"}', values: 1 0x9}
      - {series: 'moveup_behind{service="aggregator"}', values: 1x9}
    alert_rule_test:
      - {eval_time: 30s, alertname: MoveupCatchingUp}
      - eval_time: 1m
        alertname: MoveupCatchingUp
        exp_alerts:
          - exp_labels: {severity: page, region: bad}
            exp_annotations:
              summary: "Advice has been held for a minute in bad, behind a backlog."
              runbook: docs/monitoring.md#moveupcatchingup
          - exp_labels: {severity: page, service: aggregator}
            exp_annotations:
              summary: "Advice has been held for a minute in aggregator, behind a backlog."
              runbook: docs/monitoring.md#moveupcatchingup

  - name: a call with no unit pages, unless it is less urgent and only queueing
    interval: 30s
    input_series:
      - {series: 'moveup_unserved_calls{region="good", cause="all_busy", priority="1"}', values: 0x20}
      - {series: 'moveup_unserved_calls{region="busy", cause="all_busy", priority="2+"}', values: 1x20}
      - {series: 'moveup_unserved_calls{region="bad", cause="all_busy", priority="1"}', values: 1x20}
      - {series: 'moveup_unserved_calls{region="bad", cause="no_suitable_unit", priority="2+"}', values: 1x20}
      - {series: 'moveup_call_warnings{region="good", warning="possible_duplicate"}', values: 1x20}
      - {series: 'moveup_call_warnings{region="bad", warning="crew_lost"}', values: 1x20}
      - {series: 'moveup_call_warnings{region="bad", warning="unknown_call_type"}', values: 1x20}
      - {series: 'moveup_unit_warnings{region="good", warning="silent_past_shift"}', values: 1x5 0x15}
      - {series: 'moveup_unit_warnings{region="bad", warning="silent_past_shift"}', values: 1x20}
    alert_rule_test:
      - eval_time: 30s
        alertname: MoveupCallUnserved
        exp_alerts:
          - exp_labels: {severity: page, region: bad, cause: all_busy}
            exp_annotations:
              summary: "No unit can be advised for a call in bad: all_busy."
              runbook: docs/monitoring.md#moveupcallunserved
          - exp_labels: {severity: page, region: bad, cause: no_suitable_unit}
            exp_annotations:
              summary: "No unit can be advised for a call in bad: no_suitable_unit."
              runbook: docs/monitoring.md#moveupcallunserved
      - eval_time: 5m
        alertname: MoveupCallsQueued
        exp_alerts:
          - exp_labels: {severity: ticket, region: busy}
            exp_annotations:
              summary: "Calls in busy have been queueing for a unit for 5 minutes."
              runbook: docs/monitoring.md#moveupcallsqueued
      - eval_time: 0s
        alertname: MoveupCrewLost
        exp_alerts:
          - exp_labels: {severity: page, region: bad}
            exp_annotations:
              summary: "A crew in bad went out of service on scene, and its call is still open."
              runbook: docs/monitoring.md#moveupcrewlost
      - eval_time: 0s
        alertname: MoveupFieldsNotUnderstood
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad, warning: unknown_call_type}
            exp_annotations:
              summary: "Calls or units in bad have the warning unknown_call_type."
              runbook: docs/monitoring.md#moveupfieldsnotunderstood
      - eval_time: 10m
        alertname: MoveupUnitSilent
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad}
            exp_annotations:
              summary: "A unit in bad is still on duty, and silent, long after its shift."
              runbook: docs/monitoring.md#moveupunitsilent

  - name: wrong clocks, forgotten closures, and a capability that has lost its usual cover
    interval: 5m
    input_series:
      - {series: 'moveup_clock_offset_seconds{region="good", type="call"}', values: 0x150}
      - {series: 'moveup_clock_offset_seconds{region="bad", type="call"}', values: -180x150}
      - {series: 'moveup_closed_sites{region="good", kind="hospital"}', values: 1x100 0x50}
      - {series: 'moveup_closed_sites{region="bad", kind="station"}', values: 1x150}
      - {series: 'moveup_capability_coverage_ratio{region="good", capability="ALS"}', values: 0x150}
      - {series: 'moveup_capability_coverage_ratio{region="good", capability="BLS"}', values: 0.8x50 0.6x100}
      - {series: 'moveup_capability_coverage_ratio{region="bad", capability="ALS"}', values: 0.8x50 0.1x100}
    alert_rule_test:
      - eval_time: 5m
        alertname: MoveupFeedClockWrong
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad, type: call}
            exp_annotations:
              summary: "The clock of the call feed in bad is off by -180 s."
              runbook: docs/monitoring.md#moveupfeedclockwrong
      - eval_time: 12h
        alertname: MoveupSiteClosedLong
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad, kind: station}
            exp_annotations:
              summary: "For 12 hours, a station in bad has been closed or on divert."
              runbook: docs/monitoring.md#moveupsiteclosedlong
      - eval_time: 275m
        alertname: MoveupCapabilityCoverageLow
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad, capability: ALS}
            exp_annotations:
              summary: "Only 10% of the demand in bad has ALS within r1."
              runbook: docs/monitoring.md#moveupcapabilitycoveragelow

  - name: the recorder loses its database, and then records
    interval: 1m
    input_series:
      - {series: 'moveup_database_up{service="intake"}', values: 0x20}
      - {series: 'moveup_database_up{service="recorder"}', values: 1x9 0x10}
      - {series: 'moveup_record_gaps_total{topic="events"}', values: _x15 1x5}
    alert_rule_test:
      - {eval_time: 9m, alertname: MoveupRecorderDown}
      - eval_time: 15m
        alertname: MoveupRecorderDown
        exp_alerts:
          - exp_labels: {severity: ticket}
            exp_annotations:
              summary: "The recorder is down, or cannot write to its database."
              runbook: docs/monitoring.md#moveuprecorderdown
      - eval_time: 16m
        alertname: MoveupRecordGap
        exp_alerts:
          - exp_labels: {severity: ticket, topic: events}
            exp_annotations:
              summary: "Records of events expired before the recorder had stored them."
              runbook: docs/monitoring.md#moveuprecordgap

  - name: crews queue at one hospital, and advice cannot be published
    interval: 1m
    input_series:
      - {series: 'moveup_hospital_long_hand_overs{region="bad", hospital="WEST"}', values: 0x20}
      - {series: 'moveup_hospital_long_hand_overs{region="bad", hospital="GEN"}', values: 0x9 2x10}
      - {series: 'moveup_hospital_advice_blocked{region="good"}', values: 0x20}
      - {series: 'moveup_hospital_advice_blocked{region="bad"}', values: 1x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: MoveupHandOverLong}
      - eval_time: 12m
        alertname: MoveupHandOverLong
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad, hospital: GEN}
            exp_annotations:
              summary: "Crews with a long hand-over at GEN in bad: 2."
              runbook: docs/monitoring.md#moveuphandoverlong
      - {eval_time: 2m, alertname: MoveupHospitalAdviceBlocked}
      - eval_time: 4m
        alertname: MoveupHospitalAdviceBlocked
        exp_alerts:
          - exp_labels: {severity: ticket, region: bad}
            exp_annotations:
              summary: "Hospital advice is on in bad, but cannot be published."
              runbook: docs/monitoring.md#moveuphospitaladviceblocked
