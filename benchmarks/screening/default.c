/* Policy `default` for a fleet of like units. Names and constants are those of moveup/relocation/default, and the
   tables come from there. In place of SCIP it takes the best option, up to three times. */
#include "fleet.h"

#define MOMENTS 5
#define MOST_POINTS 640
#define MOST_LEGS 32
#define BARRED -1e9f
static const double MOMENT_MINUTES[] = {2.7, 5.5, 9, 13.5, 25}, MOMENT_BOUNDS[] = {1.5, 4, 7, 11, 16, NEVER};

typedef int Path[MOMENTS];
typedef struct { int unit, station; float worth, change[MOMENTS][MOST_POINTS]; } Leg;

static double move_budget, move_price, drive_price, homeward_price, break_share, horizon_minutes, clearing_rate;
static double delay_price, drive_spread;
static int points, with_shifts; /* demand points, padded to a multiple of 32 */
static const float *reach, *busy_odds, *point_shares, *calls_by_hour;
static const int *known_paths;

static float late[MOMENTS][MOST_POINTS], presence[MOST_POINTS], weights[MOMENTS], work_share, horizon, prices[MOST_UNITS];
static Path paths[MOST_UNITS];
static char fixed[MOST_UNITS];
static Leg legs[MOST_LEGS];
static int leg_count;

void start_default(void) {
    move_budget = number("move_budget"), move_price = number("move_price"), drive_price = number("drive_price");
    homeward_price = number("homeward_price"), break_share = number("break_share"), delay_price = number("delay_price");
    horizon_minutes = number("horizon_minutes"), clearing_rate = number("clearing_rate");
    drive_spread = number("drive_spread"), points = number("demand_points"), with_shifts = number("shifts");
    reach = (const float *)array("reach") + points; /* row -1 is that of nowhere */
    busy_odds = array("busy_odds"), point_shares = array("point_shares"), calls_by_hour = array("calls_by_hour");
    known_paths = array("paths");
}

static inline float miss(int anchor, int i) { return 1 - presence[i] * reach[anchor * points + i]; }

static float dot(const float *a, const float *b) {
    float sums[32] = {0}, sum = 0;
    for (int i = 0; i < points; i += 32) EACH(lane, 32) sums[lane] += a[i + lane] * b[i + lane];
    EACH(lane, 32) sum += sums[lane];
    return sum;
}

static int take_best(float *values, int count) {
    float most = BARRED;
    int best = 0;
    EACH(i, count) most = fmaxf(most, values[i]);
    if (most <= BARRED / 2) return NONE;
    while (values[best] != most) best++;
    values[best] = BARRED;
    return best;
}

static const int *path_to(const Situation *s, int k, int station) {
    return known_paths + (anchor_of[s->point[k]] * stations + station) * MOMENTS;
}

static void count(const int *path) { EACH(t, MOMENTS) EACH(i, points) late[t][i] *= miss(path[t], i); }

static void forecast(const Situation *s) {
    double worked = 0, elapsed = 0;
    float clearing[MOST_POINTS] = {0};
    EACH(u, fleet) {
        worked += units[u].worked + (units[u].status > FREE && units[u].status < ON_BREAK) * (now - units[u].since + 60);
        elapsed += fmin(now - units[u].shift_start, 720) + 60;
    }
    work_share = worked / elapsed;
    float load = fmin(fmax(work_share / 0.5, 1.0 / 8), 1);
    horizon = horizon_minutes / sqrt(load);
    EACH(i, points) presence[i] = fminf(1 / (1 + load * busy_odds[i]), 0.98f);
    EACH(u, fleet) if (units[u].status == AT_HOSPITAL || units[u].status == ON_SCENE) {
        float share = units[u].status == ON_SCENE ? 0.3 : fmin((now - units[u].since) / 30, 1), rate = share * clearing_rate / 60;
        EACH(i, points) clearing[i] += rate * (1 - miss(anchor_of[units[u].to], i));
    }
    EACH(t, MOMENTS) {
        float minutes = MOMENT_MINUTES[t], start = exp(-MOMENT_BOUNDS[0] / horizon);
        weights[t] = (exp(-MOMENT_BOUNDS[t] / horizon) - exp(-MOMENT_BOUNDS[t + 1] / horizon)) / start;
        EACH(i, points) late[t][i] = weights[t] * point_shares[period * points + i] * expf(-minutes * clearing[i]) + 1e-12f;
    }
    EACH(u, fleet) if (units[u].status == ON_BREAK) {
        Path back;
        EACH(t, MOMENTS) back[t] = now + MOMENT_MINUTES[t] > units[u].due ? anchor_of[units[u].to] : NONE;
        count(back);
    }
    EACH(k, s->count) {
        EACH(t, MOMENTS) paths[k][t] = s->post[k] == NONE ? NONE : path_to(s, k, s->post[k])[t];
        count(paths[k]);
    }
}

static float cost_of_leaving(const Situation *s, int k) {
    float cost = 0;
    if (s->target[k] == NONE) EACH(t, MOMENTS) EACH(i, points) cost += late[t][i] * (1 - miss(anchor_of[s->point[k]], i));
    else EACH(t, MOMENTS) EACH(i, points) cost += late[t][i] * (1 / miss(paths[k][t], i) - 1);
    return cost;
}

int default_choice(const Situation *s, const double *eta, double minutes_left) {
    int best = 0, rivals = 0;
    EACH(k, s->count) if (eta[k] < eta[best]) best = k;
    double longest = eta[best] + 5, least = NEVER;
    EACH(k, s->count) rivals += eta[k] <= longest;
    if (rivals > 1) forecast(s);
    if (rivals > 1) EACH(k, s->count) if (eta[k] <= longest) {
        double late_chance = minutes_left > 0 ? 1 / (1 + pow(minutes_left / (eta[k] + 1e-6), 2 / drive_spread)) : 1;
        double cost = late_chance + 0.1 * (calls_by_hour[hour] * cost_of_leaving(s, k) + delay_price * eta[k]);
        if (cost < least) least = cost, best = k;
    }
    return best;
}

static double station_price(const Situation *s, int k, int j) {
    const Unit *unit = s->unit[k];
    double price = j == s->post[k] ? 0 : drive_price * s->drive[k][j], left = fmax(unit->shift_end - now, 0);
    if (with_shifts && j != unit->home && left < 176) price += homeward_price * move_minutes(j, unit->home) * exp(-left / 45);
    return price / (0.5 * fleet);
}

static void send(Situation *s, int k, int station, enum Purpose purpose) {
    if (s->target[k] != NONE) s->occupancy[s->target[k]]--;
    s->occupancy[s->target[k] = station]++;
    EACH(t, MOMENTS) {
        int before = paths[k][t], after = path_to(s, k, station)[t];
        paths[k][t] = after = purpose == BREAK && after == station ? NONE : after;
        EACH(i, points) late[t][i] *= miss(after, i) / miss(before, i);
    }
    s->purpose[k] = purpose, fixed[k] = 1;
}

static int open_to(const Situation *s, int k, int j) { return s->allowed[k][j] && s->occupancy[j] < capacity[j]; }
static float discount(const Situation *s, int k, int j) { return expf(-0.6f * s->drive[k][j] / horizon); }

/* By station: the fall in L from one more unit there, once all have arrived. `without` is a unit's anchor to leave out. */
static void settled_terms(int without, float *terms) {
    EACH(i, points) terms[i] = late[MOMENTS - 1][i] * presence[i] / (miss(without, i) * weights[MOMENTS - 1]);
}

static void post(Situation *s, int k) {
    float terms[MOST_POINTS], promise[MOST_STATIONS], least = NEVER;
    int best = NONE, j;
    settled_terms(NONE, terms);
    EACH(j, stations)
        promise[j] = open_to(s, k, j) ? dot(terms, reach + j * points) * discount(s, k, j) - station_price(s, k, j) : BARRED;
    EACH(tried, 6) if ((j = take_best(promise, stations)) != NONE) {
        float cost = station_price(s, k, j);
        EACH(t, MOMENTS) EACH(i, points) cost += late[t][i] * miss(path_to(s, k, j)[t], i);
        if (cost < least) least = cost, best = j;
    }
    if (best != NONE) send(s, k, best, COVER), fixed[k] = 0;
}

static Leg *leg(const Situation *s, int k, int j) {
    EACH(n, leg_count) if (legs[n].unit == k && legs[n].station == j) return legs + n;
    Leg *made = legs + leg_count++;
    made->unit = k, made->station = j, made->worth = station_price(s, k, s->target[k]) - station_price(s, k, j) - prices[k];
    EACH(t, MOMENTS) {
        int after = path_to(s, k, j)[t], before = paths[k][t];
        EACH(i, points) made->change[t][i] = miss(after, i) / miss(before, i) - 1;
        made->worth -= dot(late[t], made->change[t]);
    }
    return made;
}

static int gains_enough(const Situation *s, Leg *const *taken, int count) {
    int after[MOST_STATIONS];
    memcpy(after, s->occupancy, sizeof after);
    EACH(n, count) after[s->target[taken[n]->unit]]--, after[taken[n]->station]++;
    EACH(n, count) {
        int origin = s->post[taken[n]->unit];
        if (origin != NONE && yardstick_gain(after, origin, taken[n]->station) < 0.001) return 0;
    }
    return 1;
}

static void screen(const Situation *s, double price, float *single, float *filling) {
    float terms[MOST_POINTS], gap[MOST_STATIONS];
    settled_terms(NONE, terms);
    EACH(j, stations) gap[j] = dot(terms, reach + j * points);
    EACH(cell, s->count * stations) single[cell] = filling[cell] = BARRED;
    EACH(k, s->count) if (!fixed[k] && s->post[k] != NONE) {
        float own = 0;
        int valued = 0;
        EACH(j, stations) if (j != s->target[k] && open_to(s, k, j) && gap[j] > 0.7 * prices[k]) {
            if (!valued++) settled_terms(s->target[k], terms), own = dot(terms, reach + s->target[k] * points);
            float kept = discount(s, k, j), gain = dot(terms, reach + j * points) - own;
            if (gain > prices[k] && gain * kept > 0.7 * prices[k]) single[k * stations + j] = gain * kept - 0.7 * prices[k];
            if (gap[j] * kept > 2 * price) filling[k * stations + j] = gap[j] * kept;
        }
    }
}

static Leg *best_legs[2];
static float best_worth;

/* `second` is NULL for a single move. */
static void consider(const Situation *s, Leg *first, Leg *second) {
    Leg *taken[] = {first, second};
    float worth = first->worth + (second ? second->worth : 0);
    if (second) EACH(t, MOMENTS) EACH(i, points) worth -= late[t][i] * first->change[t][i] * second->change[t][i];
    if (worth > best_worth && gains_enough(s, taken, second ? 2 : 1)) best_worth = worth, memcpy(best_legs, taken, sizeof taken);
}

static int may_go(const Situation *s, int k, int j) {
    return !fixed[k] && s->allowed[k][j] && s->target[k] != NONE && s->target[k] != j;
}

/* Takes the best move, chain or relay, if any is worth its price. Returns how many units it sends. */
static int improve(Situation *s, double price) {
    static float single[MOST_UNITS * MOST_STATIONS], filling[MOST_UNITS * MOST_STATIONS];
    float promise[MOST_UNITS];
    int cell, other, relays = 0, sent = 0;
    leg_count = best_worth = 0, best_legs[0] = best_legs[1] = NULL;
    screen(s, price, single, filling);
    EACH(tried, 8) if ((cell = take_best(single, s->count * stations)) != NONE)
        consider(s, leg(s, cell / stations, cell % stations), NULL);
    EACH(tried, 3) if ((cell = take_best(filling, s->count * stations)) != NONE) {
        int lead = cell / stations, gap = cell % stations, left = s->target[lead];
        EACH(j, stations) filling[lead * stations + j] = BARRED;
        EACH(k, s->count) promise[k] = !may_go(s, k, left) || s->target[k] == gap ? BARRED : s->post[k] == NONE ? 0 : -s->drive[k][left];
        EACH(tried, 2) if ((other = take_best(promise, s->count)) != NONE) consider(s, leg(s, lead, gap), leg(s, other, left));
    }
    EACH(freed, s->count) if (s->post[freed] == NONE && s->target[freed] != NONE && relays++ < 2) {
        int post = s->target[freed];
        EACH(k, s->count) {
            int may = may_go(s, k, post) && may_go(s, freed, s->target[k]);
            float saved = may ? s->drive[freed][post] - fmaxf(s->drive[k][post], s->drive[freed][s->target[k]]) : 0;
            promise[k] = saved > 2 ? saved : BARRED;
        }
        EACH(tried, 2) if ((other = take_best(promise, s->count)) != NONE)
            consider(s, leg(s, other, post), leg(s, freed, s->target[other]));
    }
    for (; sent < 2 && best_legs[sent]; sent++) send(s, best_legs[sent]->unit, best_legs[sent]->station, COVER);
    return sent;
}

static void advise_break(Situation *s) {
    float costs[MOST_UNITS], mean = 0, most = 0;
    int ready[MOST_UNITS], any = 0, best = NONE;
    EACH(k, s->count) any |= ready[k] = break_owed(s->unit[k]) && s->point[k] == s->post[k] && s->unit[k]->ordered == NONE;
    if (!any) return;
    EACH(k, s->count) mean += (costs[k] = cost_of_leaving(s, k)) / s->count;
    double plenty = pow((s->count + 1) / (fmax(1 - work_share, 0.1) * fleet + 1), 3);
    EACH(k, s->count) if (ready[k]) {
        double into = now - s->unit[k]->shift_start - 180, window = 360 - break_minutes, ahead = 0;
        int hours = 1 + fmax(window - into, 0) / 60;
        EACH(h, hours) ahead += calls_by_hour[(hour + h) % 168] / hours;
        double haste = ahead / calls_by_hour[hour] * exp(0.8 * (into / window - 0.5));
        double margin = break_share * mean * plenty * haste - costs[k];
        if (margin > most) most = margin, best = k;
    }
    if (best != NONE) send(s, best, s->post[best], BREAK);
}

void plan_default(Situation *s) {
    double budget = move_budget * 2 * fleet;
    int moves_left = fmax(budget - moves_last_day, 0), made;
    double price = move_price / (0.5 * fleet) * exp(8 * fmax(0, 1 - moves_left / fmax(budget, 1) - 0.75));
    if (!s->count) return;
    forecast(s);
    EACH(k, s->count) {
        const Unit *unit = s->unit[k];
        int is_move = s->post[k] != NONE, due = unit->shift_end - now <= s->drive[k][unit->home] + 6;
        fixed[k] = 0, prices[k] = is_move * price * (unit->due < NEVER ? 0.7 : 1);
        if (with_shifts && due && s->post[k] != unit->home && open_to(s, k, unit->home) && is_move <= moves_left)
            send(s, k, unit->home, SHIFT_END), moves_left -= is_move;
    }
    EACH(k, s->count) if (s->target[k] == NONE) post(s, k);
    if (break_share) advise_break(s);
    for (int round = 0; round < 3 && moves_left > 0 && (made = improve(s, price)); round++) moves_left -= made;
}
