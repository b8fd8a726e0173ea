/* The policies that `default` is measured against. Python works out their tables with the product's own code. */
#include "fleet.h"

#define BARRED 1e6f
static float costs[MOST_UNITS][MOST_COLUMNS];
static const float *covers, *benefits, *two_unit_shares;
static const int *order, *table;
static double busy_share, drive_price, turn_discount, hospital_minutes, fallback_weight, drive_weight;
static int order_length;

void start_rivals(void) {
    covers = array("covers"), benefits = array("benefits"), order = array("order"), table = array("table");
    order_length = number("order_length"), busy_share = number("busy_share"), drive_price = number("drive_price");
    turn_discount = number("turn_discount"), hospital_minutes = number("hospital_minutes");
    fallback_weight = number("fallback_weight"), drive_weight = number("drive_weight");
    two_unit_shares = array("two_unit_shares");
}

/* The Hungarian method on `costs`, with no more rows than columns. */
static void match(int rows, int columns, int *column_of) {
    double row_price[MOST_UNITS] = {0}, column_price[MOST_COLUMNS + 1] = {0}, slack[MOST_COLUMNS];
    int row_of[MOST_COLUMNS + 1], before[MOST_COLUMNS];
    EACH(c, columns) row_of[c] = NONE;
    EACH(r, rows) {
        char seen[MOST_COLUMNS + 1] = {0};
        int at = columns;
        row_of[at] = r;
        EACH(c, columns) slack[c] = NEVER;
        while (row_of[at] != NONE) {
            int row = row_of[at], next = 0;
            double step = NEVER;
            seen[at] = 1;
            EACH(c, columns) if (!seen[c]) {
                double reduced = costs[row][c] - row_price[row] - column_price[c];
                if (reduced < slack[c]) slack[c] = reduced, before[c] = at;
                if (slack[c] < step) step = slack[c], next = c;
            }
            EACH(c, columns + 1) if (seen[c]) row_price[row_of[c]] += step, column_price[c] -= step;
            else slack[c] -= step;
            at = next;
        }
        for (; at != columns; at = before[at]) row_of[at] = row_of[before[at]];
    }
    EACH(c, columns) if (row_of[c] != NONE) column_of[row_of[c]] = c;
}

static int open_to(const Situation *s, int k, int j) { return s->allowed[k][j] && s->occupancy[j] < capacity[j]; }

void plan_static(Situation *s) {
    EACH(k, s->count) if (s->post[k] == NONE) s->target[k] = s->unit[k]->home;
}

void plan_dmexclp(Situation *s) {
    EACH(k, s->count) if (s->post[k] == NONE) {
        float missed[MOST_COLUMNS], most = -1, free_chance = 1 - busy_share;
        EACH(i, zones) missed[i] = zone_shares[i];
        EACH(j, stations) EACH(n, s->occupancy[j]) EACH(i, zones) missed[i] *= 1 - free_chance * covers[j * zones + i];
        EACH(j, stations) if (open_to(s, k, j)) {
            float gain = -1e-7 * s->drive[k][j];
            EACH(i, zones) gain += missed[i] * covers[j * zones + i];
            if (gain > most) most = gain, s->target[k] = j;
        }
        if (s->target[k] != NONE) s->occupancy[s->target[k]]++;
    }
}

void plan_priority_list(Situation *s) {
    EACH(k, s->count) if (s->post[k] == NONE) {
        int seen[MOST_STATIONS] = {0};
        EACH(n, order_length) if (++seen[order[n]] > s->occupancy[order[n]] && open_to(s, k, order[n])) {
            s->occupancy[s->target[k] = order[n]]++;
            break;
        }
    }
}

/* Slot n is at station order[n], and is worth benefits[n]. */
void plan_zhang(Situation *s) {
    int rows = s->count, column_of[MOST_UNITS];
    EACH(k, s->count) {
        const Unit *unit = s->unit[k];
        double driven = unit->due < NEVER ? now - unit->since : 0;
        EACH(n, order_length) {
            int j = order[n];
            double minutes = s->drive[k][j];
            if (driven > 0 && s->post[k] != NONE) {
                double direct = j == unit->from ? 0 : move_minutes(unit->from, j);
                double kept = j == s->post[k] ? 1 : fmin(fmax((direct - minutes) / driven, 0), 1);
                minutes *= 1 - turn_discount * kept;
            }
            costs[k][n] = s->allowed[k][j] ? drive_price * minutes - benefits[n] : BARRED;
        }
    }
    EACH(u, fleet) if (units[u].status == AT_HOSPITAL && hospital_minutes > 0) {
        double clearing = fmax(hospital_minutes - (now - units[u].since), hospital_minutes / 4);
        EACH(n, order_length) costs[rows][n] = drive_price * (clearing + move_minutes(units[u].to, order[n])) - benefits[n];
        rows++;
    }
    EACH(r, rows) EACH(n, rows) costs[r][order_length + n] = n != r ? BARRED : r < s->count && s->post[r] == NONE ? BARRED / 2 : 0;
    match(rows, order_length + rows, column_of);
    EACH(k, s->count) if (column_of[k] < order_length) s->target[k] = order[column_of[k]];
}

void plan_compliance(Situation *s) {
    int station_of[MOST_UNITS], column_of[MOST_UNITS], columns = 0;
    const int *row = table + s->count * stations;
    EACH(j, stations) EACH(n, row[j]) station_of[columns++] = j;
    EACH(k, s->count) EACH(c, columns) {
        int j = station_of[c], post = s->post[k], spare = post == NONE || s->occupancy[post] > row[post];
        costs[k][c] = j == post ? -BARRED : spare && s->allowed[k][j] ? s->drive[k][j] : BARRED;
    }
    match(s->count, columns, column_of);
    EACH(k, s->count) if (costs[k][column_of[k]] < BARRED) s->target[k] = station_of[column_of[k]];
}

/* Its program, without the penalty beyond r3, by taking the best single move until none helps. */
void plan_hajiali(Situation *s) {
    float within[MOST_COLUMNS] = {0}, worth[MOST_COLUMNS], longest = 1e-9;
    int first[MOST_UNITS];
    EACH(k, s->count) {
        float farthest = 0;
        if (s->post[k] == NONE) {
            EACH(j, stations) if (s->allowed[k][j] && (s->target[k] == NONE || s->drive[k][j] < s->drive[k][s->target[k]]))
                s->target[k] = j;
            s->occupancy[s->target[k]]++;
        }
        first[k] = s->target[k];
        EACH(j, stations) if (s->allowed[k][j] && j != first[k]) farthest = fmaxf(farthest, s->drive[k][j]);
        longest += farthest;
        EACH(i, zones) within[i] += covers[first[k] * zones + i];
    }
    const float *two = two_unit_shares + period * zones, fallback = fallback_weight / zones;
    for (;;) {
        int mover = NONE, station = NONE;
        float most = 1e-6;
        EACH(k, s->count) {
            const float *own = covers + s->target[k] * zones;
            float values[MOST_STATIONS];
            EACH(i, zones) {
                float others = within[i] - own[i];
                worth[i] = (others == 0) * (zone_shares[i] - two[i] + fallback) + (others == 1) * two[i];
            }
            EACH(j, stations) if (j == s->target[k] || open_to(s, k, j)) {
                float value = j == first[k] ? 0 : -drive_weight * s->drive[k][j] / longest;
                EACH(i, zones) value += worth[i] * covers[j * zones + i];
                values[j] = value;
            }
            EACH(j, stations) if (open_to(s, k, j) && values[j] - values[s->target[k]] > most)
                most = values[j] - values[s->target[k]], mover = k, station = j;
        }
        if (mover == NONE) return;
        EACH(i, zones) within[i] += covers[station * zones + i] - covers[s->target[mover] * zones + i];
        s->occupancy[s->target[mover]]--, s->occupancy[s->target[mover] = station]++;
    }
}
