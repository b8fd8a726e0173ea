"""Where the patient goes: each hospital's queue, and the choice among hospitals. docs/hospitals.md has the rules."""
