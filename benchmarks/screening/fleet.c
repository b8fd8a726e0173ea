/* The fleet: calls, shifts, breaks and the crew rules. A call takes one unit. */
#include "fleet.h"

enum Policy { STATIC, DMEXCLP, PRIORITY_LIST, ZHANG, COMPLIANCE, HAJIALI, DEFAULT };
static void (*const PLANS[])(Situation *) = {plan_static,     plan_dmexclp, plan_priority_list, plan_zhang,
                                             plan_compliance, plan_hajiali, plan_default};
typedef struct { double opened, site, priority, target, scene, hospital, transport, stay, noise; } Call;

/* The crew rules, at their built-in settings. */
static const double COOLDOWN = 10, NO_RETURN = 60, LONGEST_DRIVE = 20, HOMEWARD = 30, WORK_SHARE = 10.0 / 12;
static const double MIN_GAIN = 0.001, BUSY_SHARE = 0.3, SHIFT = 720, DIVERSION_GAIN = 1, REVIEW = 5, INTERVAL = 60;
static const int MOST_MOVES = 5;
static const double LAST_CALL = 450; /* into a shift: from then, a crew that clears takes its break where it is */

Unit units[MOST_UNITS];
int fleet, stations, zones, hour, period, moves_last_day;
double now, turnout, break_minutes;
const int *capacity, *anchor_of;
const float *zone_shares;

static enum Policy policy;
static int points, waiting[1 << 16], waiting_count, shifts, wants_plan, moves, first_recent_move, breaks;
static double siren, quiet, sigma, delay, rejection, overtime, move_times[1 << 20], *sent_at, *drive_expected;
static double waits_for_advice;
static const int16_t *seconds_from, *seconds_to;
static const float *within_r1;
static const Call *calls;
static uint64_t seed;

static struct { char name[40]; const void *values; } inputs[128];

void give(const char *name, const void *values) {
    int i = 0;
    while (inputs[i].values && strcmp(inputs[i].name, name)) i++;
    strcpy(inputs[i].name, name);
    inputs[i].values = values;
}

const void *array(const char *name) {
    for (int i = 0; inputs[i].values; i++)
        if (!strcmp(inputs[i].name, name)) return inputs[i].values;
    abort();
}

double number(const char *name) { return *(const double *)array(name); }

/* SplitMix64 of the unit and the minute, so that two runs draw alike for as long as they stay alike. */
static double uniform(const Unit *unit, double time, int stream) {
    uint64_t x = seed + 0x9E3779B97F4A7C15ull * ((uint64_t)(time + SHIFT) * 1024 + (unit - units) * 8 + stream);
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9ull;
    x = (x ^ x >> 27) * 0x94D049BB133111EBull;
    return (((x ^ x >> 31) >> 11) + 0.5) / (1ull << 53);
}

static double noise_factor(const Unit *unit) {
    double normal = sqrt(-2 * log(uniform(unit, now, 0))) * cos(2 * M_PI * uniform(unit, now, 1));
    return exp(sigma * normal - sigma * sigma / 2);
}

static double minutes(int from, int to, double factor) { return turnout + factor * seconds_to[to * points + from] / 60; }
double move_minutes(int point, int station) { return minutes(point, station, quiet); }
static double eta(int point, const Call *call) { return minutes(point, call->site, call->priority == 1 ? siren : quiet); }

/* The point that best splits the drive as the time does. */
int point_now(const Unit *unit) {
    if (now >= unit->arrives || unit->from == unit->to) return unit->to;
    if (now <= unit->sets_off) return unit->from;
    const int16_t *out = seconds_from + unit->from * points, *in = seconds_to + unit->to * points;
    int16_t whole = out[unit->to], done = whole * (now - unit->sets_off) / (unit->arrives - unit->sets_off);
    int16_t rest = whole - done;
    int best = INT32_MAX;
    EACH(p, points) {
        int misfit = (abs(out[p] - done) + abs(in[p] - rest)) << 12 | p;
        best = misfit < best ? misfit : best;
    }
    return best & 4095;
}

static void become(Unit *unit, enum Status status, double due) {
    if (unit->status < ON_BREAK && (unit->status != FREE || unit->due < NEVER)) unit->worked += now - unit->since;
    wants_plan |= (unit->status == FREE) != (status == FREE);
    unit->from = unit->to = point_now(unit);
    unit->status = status, unit->since = now, unit->due = due;
    if (status != FREE) unit->ordered = NONE, unit->answer_due = NEVER, unit->break_advised = 0;
}

static void drive(Unit *unit, enum Status status, int to, double factor, double noise) {
    become(unit, status, NEVER);
    unit->to = to;
    unit->sets_off = now + turnout * noise;
    unit->due = unit->arrives = now + minutes(unit->from, to, factor) * noise;
}

static void begin_shift(Unit *unit, double start) {
    become(unit, FREE, NEVER);
    unit->post = unit->home;
    unit->shift_start = start, unit->shift_end = start + SHIFT;
    unit->worked = unit->moves = unit->had_break = unit->break_advised = 0;
    double share = fmod((unit - units) * 0.618, 1);
    unit->break_due = break_minutes ? start + SHIFT / 4 + share * (LAST_CALL - SHIFT / 4) : NEVER;
    if (break_minutes && waits_for_advice) unit->break_due = start + LAST_CALL;
}

static void end_shift(Unit *unit) {
    if (!shifts) {
        unit->shift_start += SHIFT, unit->shift_end += SHIFT, unit->worked = unit->moves = 0;
    } else if (point_now(unit) == unit->home) {
        overtime += now - unit->shift_end;
        unit->ordered = NONE, unit->answer_due = NEVER, wants_plan = 1;
        begin_shift(unit, unit->shift_end);
    } else {
        drive(unit, GOING_HOME, unit->home, quiet, noise_factor(unit));
    }
}

int break_owed(const Unit *unit) {
    double into = now - unit->shift_start;
    return break_minutes && !unit->had_break && into >= SHIFT / 4 && into <= SHIFT * 0.75;
}

static void rest_if_due(Unit *unit) {
    int may_stop = unit->post != NONE || (break_minutes && now >= unit->shift_start + LAST_CALL);
    if (unit->due == NEVER && may_stop && !unit->had_break && (unit->break_advised || now >= unit->break_due)) {
        become(unit, ON_BREAK, now + break_minutes);
        unit->had_break = 1, breaks++;
    }
}

static void come_free(Unit *unit) {
    become(unit, FREE, NEVER);
    unit->post = unit->call = NONE;
    now >= unit->shift_end ? end_shift(unit) : rest_if_due(unit);
}

static void send(Unit *unit, int number) {
    const Call *call = calls + number;
    drive(unit, DISPATCHED, call->site, call->priority == 1 ? siren : quiet, call->noise);
    unit->call = number, unit->post = NONE;
    sent_at[number] = now, drive_expected[number] = eta(unit->from, call);
}

static void next_stage(Unit *unit) {
    const Call *call = calls + unit->call;
    if (unit->status == DISPATCHED) {
        become(unit, ON_SCENE, now + call->scene);
    } else if (unit->status == ON_SCENE && call->hospital >= 0) {
        drive(unit, TRANSPORTING, call->hospital, quiet, 1);
        unit->due = unit->arrives = now + call->transport;
    } else if (unit->status == TRANSPORTING) {
        become(unit, AT_HOSPITAL, now + call->stay);
    } else if (unit->status == FREE || unit->status == ON_BREAK) {
        become(unit, FREE, NEVER);
        rest_if_due(unit);
    } else {
        come_free(unit);
    }
}

static void answer(Unit *unit) {
    int station = unit->ordered, is_move = unit->post != NONE && unit->post != station;
    unit->ordered = NONE, unit->answer_due = NEVER;
    if (is_move && uniform(unit, now, 2) < rejection) {
        unit->refused[station] = now, wants_plan = 1;
        return;
    }
    if (is_move) unit->left[unit->post] = move_times[moves++] = now, unit->moves++;
    if (unit->post != station) drive(unit, FREE, station, quiet, noise_factor(unit));
    unit->post = station, unit->break_advised = unit->purpose == BREAK;
    rest_if_due(unit);
}

static void apply_crew_rules(Situation *s, int k) {
    const Unit *unit = s->unit[k];
    int post = s->post[k], any = 0, nearest = 0;
    double spare = WORK_SHARE * (now - unit->shift_start) - unit->worked;
    int stays = post != NONE && (unit->ordered != NONE || unit->break_advised || unit->moves >= MOST_MOVES ||
                                 now - unit->last_order < COOLDOWN);
    int homeward = shifts && unit->shift_end - now <= HOMEWARD;
    EACH(j, stations) {
        float minutes = s->drive[k][j], home = s->drive[k][unit->home];
        int allowed = minutes <= LONGEST_DRIVE;
        if (homeward) allowed &= minutes <= home && (j == unit->home || move_minutes(j, unit->home) < home);
        if (post == NONE) allowed |= j == unit->home;
        else allowed &= !stays && minutes <= spare && now - unit->left[j] >= NO_RETURN;
        any |= s->allowed[k][j] = j == post || (allowed && now - unit->refused[j] >= NO_RETURN);
        if (minutes < s->drive[k][nearest]) nearest = j;
    }
    if (!any) s->allowed[k][nearest] = 1;
}

void describe(Situation *s, int with_rules) {
    s->count = 0;
    memset(s->occupancy, 0, sizeof s->occupancy);
    EACH(u, fleet) if (units[u].status == FREE) {
        int k = s->count++, post = units[u].ordered != NONE ? units[u].ordered : units[u].post;
        s->unit[k] = units + u, s->post[k] = s->target[k] = post, s->purpose[k] = COVER;
        if (post != NONE) s->occupancy[post]++;
        if (with_rules && post != NONE && policy <= PRIORITY_LIST) continue;
        s->point[k] = point_now(units + u);
        if (!with_rules) continue;
        EACH(j, stations) s->drive[k][j] = s->point[k] == j ? 0 : turnout + quiet / 60 * seconds_from[s->point[k] * points + j];
        apply_crew_rules(s, k);
    }
}

/* ExpectedCover's gain, for a move that `occupancy` already counts. */
double yardstick_gain(const int *occupancy, int origin, int destination) {
    float missed[MOST_COLUMNS], gain = 0;
    const float *from = within_r1 + origin * zones, *to = within_r1 + destination * zones;
    EACH(i, zones) missed[i] = zone_shares[i];
    EACH(j, stations) EACH(n, occupancy[j] - (j == destination))
        EACH(i, zones) missed[i] *= 1 - (float)(1 - BUSY_SHARE) * within_r1[j * zones + i];
    EACH(i, zones) gain += missed[i] * (to[i] - from[i]);
    return gain * (1 - BUSY_SHARE);
}

static void relocate(void) {
    static Situation situation, *s = &situation;
    int unposted = 0, after[MOST_STATIONS];
    EACH(u, fleet) unposted |= units[u].status == FREE && units[u].post == NONE && units[u].ordered == NONE;
    wants_plan = 0;
    if (policy <= PRIORITY_LIST && !unposted) return;
    while (first_recent_move < moves && move_times[first_recent_move] < now - 1440) first_recent_move++;
    moves_last_day = moves - first_recent_move;
    describe(s, 1);
    PLANS[policy](s);
    for (int worst = 0; worst != NONE;) {
        double least = MIN_GAIN, gain;
        worst = NONE;
        memset(after, 0, sizeof after);
        EACH(k, s->count) if (s->target[k] != NONE) after[s->target[k]]++;
        EACH(k, s->count) if (s->post[k] != NONE && s->target[k] != s->post[k] && s->purpose[k] == COVER)
            if ((gain = yardstick_gain(after, s->post[k], s->target[k])) < least) least = gain, worst = k;
        if (worst != NONE) s->target[worst] = s->post[worst];
    }
    EACH(k, s->count) {
        Unit *unit = s->unit[k];
        if (s->target[k] == NONE)
            EACH(j, stations) if (s->allowed[k][j] && (s->target[k] == NONE || s->drive[k][j] < s->drive[k][s->target[k]]))
                s->target[k] = j;
        if (s->target[k] == s->post[k] && s->purpose[k] != BREAK) continue;
        if (s->target[k] != s->post[k]) unit->last_order = now;
        unit->ordered = s->target[k], unit->purpose = s->purpose[k];
        unit->answer_due = now + (policy == STATIC || unit->ordered == unit->post ? 0 : delay);
    }
}

/* The most urgent call first, and of those the nearest. Priority 1 may divert a unit. */
static void dispatch(void) {
    static Situation situation, *s = &situation;
    while (waiting_count) {
        double best = NEVER, etas[MOST_UNITS];
        int place = NONE;
        Unit *chosen = NULL;
        describe(s, 0);
        EACH(w, waiting_count < 30 ? waiting_count : 30) {
            const Call *call = calls + waiting[w];
            double rank = 1000 * (call->priority == 1 ? 0 : now - call->opened >= 60 ? 1 : 2), cost;
            EACH(k, s->count) if ((cost = rank + eta(s->point[k], call)) < best) best = cost, place = w, chosen = s->unit[k];
            if (call->priority == 1) EACH(u, fleet) if (units[u].status == DISPATCHED && calls[units[u].call].priority > 1)
                if ((cost = eta(point_now(units + u), call) + DIVERSION_GAIN) < best) best = cost, place = w, chosen = units + u;
        }
        if (!chosen) return;
        int number = waiting[place];
        memmove(waiting + place, waiting + place + 1, (--waiting_count - place) * sizeof(int));
        if (chosen->status == DISPATCHED) waiting[waiting_count++] = chosen->call;
        const Call *call = calls + number;
        if (policy == DEFAULT && call->priority > 1 && s->count > 1) {
            EACH(k, s->count) etas[k] = eta(s->point[k], call);
            chosen = s->unit[default_choice(s, etas, call->target - (now - call->opened))];
        }
        send(chosen, number);
    }
}

/* A unit that has just come free takes over a call that it would reach clearly sooner. */
static void hand_over(Unit *freed) {
    Unit *slower = NULL;
    double most = DIVERSION_GAIN;
    EACH(u, fleet) if (units[u].status == DISPATCHED && (policy == DEFAULT || calls[units[u].call].priority == 1)) {
        const Call *call = calls + units[u].call;
        double saving = eta(point_now(units + u), call) - fmin(now - units[u].since, turnout) - eta(freed->to, call);
        if (saving >= most) most = saving, slower = units + u;
    }
    if (slower) send(freed, slower->call), come_free(slower);
}

/* Fills in, for each call, when its last unit was sent and that unit's expected drive. `totals` gets the moves made,
   the breaks taken and the minutes of overtime. */
void play(double *sent, double *expected, double *totals) {
    const int *homes = array("homes"), *period_of = array("period_of_hour");
    const float *shares = array("zone_shares");
    int count = number("call_count"), arrived = 0;
    sent_at = sent, drive_expected = expected, calls = array("calls"), policy = number("policy"), seed = number("seed");
    fleet = number("fleet"), stations = number("stations"), zones = number("zones"), points = number("points");
    turnout = number("turnout"), siren = number("siren_factor"), quiet = number("quiet_factor"), sigma = number("sigma");
    shifts = number("shifts"), break_minutes = number("break_minutes"), delay = number("delay");
    rejection = number("rejection"), capacity = array("capacity"), anchor_of = array("anchor_of");
    seconds_from = array("seconds_from"), seconds_to = array("seconds_to"), within_r1 = array("within_r1");
    waits_for_advice = policy == DEFAULT ? number("waits_for_advice") : 0;
    now = waiting_count = moves = first_recent_move = breaks = overtime = 0;
    policy == DEFAULT ? start_default() : start_rivals();
    EACH(u, fleet) {
        units[u] = (Unit){.home = homes[u], .from = homes[u], .to = homes[u], .ordered = NONE, .answer_due = NEVER};
        EACH(j, stations) units[u].left[j] = units[u].refused[j] = -NEVER;
        begin_shift(units + u, -SHIFT / 2 + 30 * (u % 4) * shifts); /* the first call's day begins at 0, and shifts at 6 */
    }
    double review = INTERVAL;
    for (int busy = 0; arrived < count || waiting_count || busy;) {
        double next = fmin(arrived < count ? calls[arrived].opened : NEVER, review);
        Unit *unit = NULL;
        EACH(u, fleet) {
            Unit *each = units + u;
            double due = fmin(each->due, each->answer_due);
            if (each->status == FREE) due = fmin(due, each->shift_end);
            if (each->status == FREE && !each->had_break && each->break_due > now) due = fmin(due, each->break_due);
            if (due < next) next = due, unit = each;
        }
        now = fmax(now, next), hour = (int)(now / 60) % 168, period = period_of[hour];
        zone_shares = shares + period * zones;
        if (!unit && next == review) wants_plan = 1, review = now + INTERVAL;
        else if (!unit) waiting[waiting_count++] = arrived++;
        else if (unit->due <= now) {
            int was_free = unit->status == FREE;
            next_stage(unit);
            if (!was_free && unit->status == FREE && !waiting_count) hand_over(unit);
        } else if (unit->answer_due <= now) answer(unit);
        else if (unit->shift_end <= now) end_shift(unit);
        else rest_if_due(unit);
        dispatch();
        if (wants_plan) {
            relocate();
            review = now + INTERVAL;
        }
        busy = 0;
        EACH(u, fleet) {
            busy |= units[u].status == DISPATCHED;
            if (policy != DEFAULT || units[u].status != FREE) continue;
            double first = shifts ? units[u].shift_end - HOMEWARD : NEVER;
            if (break_minutes && !units[u].had_break) first = units[u].shift_start + SHIFT / 4;
            review = fmin(review, first > now ? first : now + REVIEW);
        }
    }
    totals[0] = moves, totals[1] = breaks, totals[2] = overtime;
}
