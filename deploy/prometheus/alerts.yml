# Each alert has an entry in docs/monitoring.md. The rules expect the scrape job `moveup`, with a `service` label.
groups:
  - name: moveup-services
    rules:
      - alert: MoveupServiceDown
        expr: max by (service) (moveup_ready{service!="recorder"} or up{job="moveup", service!="recorder"} * 0) == 0
        for: 30s
        labels: {severity: page}
        annotations:
          summary: "No replica of {{ $labels.service }} is ready."
          runbook: docs/monitoring.md#moveupservicedown

      # A pod that is gone leaves no `up` of 0 behind, so each service is also asked for by name.
      - alert: MoveupServiceMissing
        expr: >-
          absent(up{job="moveup", service="intake"}) or absent(up{job="moveup", service="aggregator"})
          or absent(up{job="moveup", service="trigger"}) or absent(up{job="moveup", service="optimizer"})
          or absent(up{job="moveup", service="gateway"})
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "Prometheus knows of no {{ $labels.service }} to scrape."
          runbook: docs/monitoring.md#moveupservicemissing

      - alert: MoveupRegionUnserved
        expr: >-
          count by (region) (moveup_last_event_timestamp_seconds) unless
          count by (region) (max by (region, service) (moveup_region_owned)) == 3
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.region }} lacks an aggregator, a trigger or an optimizer."
          runbook: docs/monitoring.md#moveupregionunserved

      - alert: MoveupStateStale
        expr: time() - max by (region) (moveup_last_state_timestamp_seconds) > 30
        for: 30s
        labels: {severity: page}
        annotations:
          summary: "The state of {{ $labels.region }} is {{ $value | humanizeDuration }} old."
          runbook: docs/monitoring.md#moveupstatestale

      - alert: MoveupRegionFailing
        expr: sum by (region, service) (increase(moveup_region_failures_total[5m])) > 0
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.service }} is failing in {{ $labels.region }}."
          runbook: docs/monitoring.md#moveupregionfailing

      - alert: MoveupRestarting
        expr: >-
          max by (service) (increase(moveup_recoveries_total[15m])) > 20
          or max by (service) (changes(process_start_time_seconds{job="moveup"}[15m])) > 3
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.service }} keeps restarting."
          runbook: docs/monitoring.md#moveuprestarting

      - alert: MoveupCatchingUp
        expr: max by (region) (moveup_catching_up) > 0 or max by (service) (moveup_behind) > 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "Advice has been held for a minute in {{ $labels.region }}{{ $labels.service }}, behind a backlog."
          runbook: docs/monitoring.md#moveupcatchingup

      - alert: MoveupLagging
        expr: sum by (topic) (moveup_consumer_lag_records) > 1000
        for: 2m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $value }} records wait in {{ $labels.topic }}."
          runbook: docs/monitoring.md#moveuplagging

      - alert: MoveupDispatchSlow
        expr: histogram_quantile(0.9, sum by (region, le) (rate(moveup_dispatch_latency_seconds_bucket[10m]))) > 2.5
        for: 10m
        labels: {severity: page}
        annotations:
          summary: "One dispatch in ten takes over 2.5 s in {{ $labels.region }}."
          runbook: docs/monitoring.md#moveupdispatchslow

      - alert: MoveupSolverFailing
        expr: sum by (region) (increase(moveup_solver_fallbacks_total[15m])) > 3
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.region }} is getting quick plans instead of solved ones."
          runbook: docs/monitoring.md#moveupsolverfailing

      # The recorder is optional, so its target is missed only if there was one in the last week.
      - alert: MoveupRecorderDown
        expr: max(moveup_database_up{service="recorder"} or present_over_time(up{job="moveup", service="recorder"}[7d]) * 0) == 0
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "The recorder is down, or cannot write to its database."
          runbook: docs/monitoring.md#moveuprecorderdown

      - alert: MoveupRecordGap
        expr: >-
          sum by (topic) (increase(moveup_record_gaps_total[1h])) > 0
          or sum by (topic) (moveup_record_gaps_total unless moveup_record_gaps_total offset 1h) > 0
        labels: {severity: ticket}
        annotations:
          summary: "Records of {{ $labels.topic }} expired before the recorder had stored them."
          runbook: docs/monitoring.md#moveuprecordgap

      - alert: MoveupRegionRefused
        expr: sum by (region) (increase(moveup_region_reloads_total{outcome="refused"}[1h])) > 0
        labels: {severity: ticket}
        annotations:
          summary: "A change to the files of {{ $labels.region }} was refused."
          runbook: docs/monitoring.md#moveupregionrefused

  - name: moveup-feeds
    rules:
      - alert: MoveupFeedSilent
        expr: >-
          time() - max by (region, type) (moveup_last_event_timestamp_seconds{type="gps"}) > 300
          or time() - max by (region, type) (moveup_last_event_timestamp_seconds{type="unit-status"}) > 1800
          or time() - max by (region, type) (moveup_last_event_timestamp_seconds{type="call"}) > 7200
        labels: {severity: page}
        annotations:
          summary: "No {{ $labels.type }} event from {{ $labels.region }} for {{ $value | humanizeDuration }}."
          runbook: docs/monitoring.md#moveupfeedsilent

      # The second half catches a counter that is first scraped at 1, which `increase` takes for no change.
      - alert: MoveupCallSetAside
        expr: >-
          sum(increase(moveup_dead_letters_total{topic="calls"}[10m])) > 0
          or sum(moveup_dead_letters_total{topic="calls"} unless moveup_dead_letters_total offset 10m) > 0
        labels: {severity: page}
        annotations:
          summary: A call could not be read, and has no recommendation.
          runbook: docs/monitoring.md#moveupcallsetaside

      - alert: MoveupDeadLetters
        expr: >-
          sum by (topic) (increase(moveup_dead_letters_total{topic!="calls"}[10m])) > 0
          or sum by (topic) (moveup_dead_letters_total{topic!="calls"} unless moveup_dead_letters_total offset 10m) > 0
        labels: {severity: ticket}
        annotations:
          summary: "Messages from {{ $labels.topic }} are going to dead-letters."
          runbook: docs/monitoring.md#moveupdeadletters

      - alert: MoveupFeedClockWrong
        expr: max by (region, type) (moveup_clock_offset_seconds) != 0
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "The clock of the {{ $labels.type }} feed in {{ $labels.region }} is off by {{ $value }} s."
          runbook: docs/monitoring.md#moveupfeedclockwrong

      - alert: MoveupFieldsNotUnderstood
        expr: >-
          max by (region, warning) (moveup_call_warnings{warning=~"unknown_call_type|ignored_field"}) > 0
          or max by (region, warning) (moveup_unit_warnings{warning="ignored_field"}) > 0
        labels: {severity: ticket}
        annotations:
          summary: "Calls or units in {{ $labels.region }} have the warning {{ $labels.warning }}."
          runbook: docs/monitoring.md#moveupfieldsnotunderstood

      - alert: MoveupUnitsFlagged
        expr: >-
          max by (region, flag) (moveup_flagged_units)
          / on (region) group_left sum by (region) (max by (region, status) (moveup_units)) > 0.2
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the units in {{ $labels.region }} are flagged {{ $labels.flag }}."
          runbook: docs/monitoring.md#moveupunitsflagged

  - name: moveup-control-room
    rules:
      - alert: MoveupCallUnserved
        expr: >-
          max by (region, cause) (moveup_unserved_calls{priority="1"}) > 0
          or max by (region, cause) (moveup_unserved_calls{cause!~"all_busy|held|unattended"}) > 0
        for: 10s
        labels: {severity: page}
        annotations:
          summary: "No unit can be advised for a call in {{ $labels.region }}: {{ $labels.cause }}."
          runbook: docs/monitoring.md#moveupcallunserved

      - alert: MoveupCallsQueued
        expr: max by (region) (moveup_unserved_calls{cause=~"all_busy|held|unattended", priority!="1"}) > 0
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "Calls in {{ $labels.region }} have been queueing for a unit for 5 minutes."
          runbook: docs/monitoring.md#moveupcallsqueued

      - alert: MoveupCrewLost
        expr: max by (region) (moveup_call_warnings{warning="crew_lost"}) > 0
        labels: {severity: page}
        annotations:
          summary: "A crew in {{ $labels.region }} went out of service on scene, and its call is still open."
          runbook: docs/monitoring.md#moveupcrewlost

      - alert: MoveupCallWaiting
        expr: >-
          max by (region) (moveup_longest_wait_seconds) > 300
          and sum by (region) (moveup_units{status=~"available|relocating"}) > 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "A call in {{ $labels.region }} has waited {{ $value | humanizeDuration }}, and a unit is free."
          runbook: docs/monitoring.md#moveupcallwaiting

      - alert: MoveupOrderOverdue
        expr: max by (region) (moveup_overdue_recommendations) > 0
        labels: {severity: page}
        annotations:
          summary: "The CAD has not confirmed an accepted order in {{ $labels.region }}."
          runbook: docs/monitoring.md#moveuporderoverdue

      - alert: MoveupUnitSilent
        expr: max by (region) (moveup_unit_warnings{warning="silent_past_shift"}) > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "A unit in {{ $labels.region }} is still on duty, and silent, long after its shift."
          runbook: docs/monitoring.md#moveupunitsilent

      - alert: MoveupSiteClosedLong
        expr: max by (region, kind) (moveup_closed_sites) > 0
        for: 12h
        labels: {severity: ticket}
        annotations:
          summary: "For 12 hours, a {{ $labels.kind }} in {{ $labels.region }} has been closed or on divert."
          runbook: docs/monitoring.md#moveupsiteclosedlong

      - alert: MoveupHandOverLong
        expr: max by (region, hospital) (moveup_hospital_long_hand_overs) > 0
        for: 1m
        labels: {severity: ticket}
        annotations:
          summary: "Crews with a long hand-over at {{ $labels.hospital }} in {{ $labels.region }}: {{ $value }}."
          runbook: docs/monitoring.md#moveuphandoverlong

      - alert: MoveupHospitalAdviceBlocked
        expr: max by (region) (moveup_hospital_advice_blocked) > 0
        for: 3m
        labels: {severity: ticket}
        annotations:
          summary: "Hospital advice is on in {{ $labels.region }}, but cannot be published."
          runbook: docs/monitoring.md#moveuphospitaladviceblocked

      - alert: MoveupCoverageLow
        expr: max by (region) (moveup_coverage_ratio{radius="r2"}) < 0.8
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of the demand in {{ $labels.region }} has a unit within r2."
          runbook: docs/monitoring.md#moveupcoveragelow

      - alert: MoveupCapabilityCoverageLow
        expr: >-
          max by (region, capability) (moveup_capability_coverage_ratio)
          < 0.5 * max by (region, capability) (avg_over_time(moveup_capability_coverage_ratio[1d]))
        for: 15m
        labels: {severity: ticket}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of the demand in {{ $labels.region }} has {{ $labels.capability }} within r1."
          runbook: docs/monitoring.md#moveupcapabilitycoveragelow

      - alert: MoveupOftenRejected
        expr: >-
          sum by (region) (increase(moveup_feedback_total{status="rejected"}[1h])) > 10
          and sum by (region) (increase(moveup_feedback_total{status="rejected"}[1h]))
          > 0.3 * sum by (region) (increase(moveup_decisions_total{status="proposed", kind!="destination"}[1h]))
        labels: {severity: ticket}
        annotations:
          summary: "Dispatchers in {{ $labels.region }} reject over 30% of the recommendations."
          runbook: docs/monitoring.md#moveupoftenrejected
