/* What the fleet and the policies share. Times are minutes. A point is a station, a zone, a hospital or a call site,
   in that order, so that a station's number is also its point and its anchor. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define MOST_UNITS 64
#define MOST_STATIONS 64
#define MOST_COLUMNS 640
#define NONE (-1)
#define NEVER 1e12
#define EACH(i, count) for (int i = 0; i < (count); i++)

enum Status { FREE, DISPATCHED, ON_SCENE, TRANSPORTING, AT_HOSPITAL, ON_BREAK, GOING_HOME };
enum Purpose { COVER, BREAK, SHIFT_END };

typedef struct {
    enum Status status;
    int home, post, call;
    int from, to;                   /* the points of its drive; equal while it stands */
    double sets_off, arrives;
    double since, due;              /* when its status began, and when it ends */
    int ordered;                    /* the station of an order that is not yet answered */
    enum Purpose purpose;
    double answer_due, last_order, left[MOST_STATIONS], refused[MOST_STATIONS];
    double shift_start, shift_end, break_due, worked;
    int had_break, break_advised, moves;
} Unit;

/* The free units at one moment, as in moveup.relocation.situation. */
typedef struct {
    int count, occupancy[MOST_STATIONS];
    Unit *unit[MOST_UNITS];
    int point[MOST_UNITS], post[MOST_UNITS];
    float drive[MOST_UNITS][MOST_STATIONS];
    char allowed[MOST_UNITS][MOST_STATIONS];
    int target[MOST_UNITS];         /* the policy's answer */
    enum Purpose purpose[MOST_UNITS];
} Situation;

extern Unit units[MOST_UNITS];
extern int fleet, stations, zones, hour, period, moves_last_day;
extern double now, turnout, break_minutes;
extern const int *capacity, *anchor_of;
extern const float *zone_shares;

/* Inputs, which Python has registered by name. */
const void *array(const char *name);
double number(const char *name);

double move_minutes(int point, int station);
int point_now(const Unit *unit);
int break_owed(const Unit *unit);
void describe(Situation *situation, int with_rules);
double yardstick_gain(const int *occupancy, int origin, int destination);

void start_rivals(void), start_default(void);
void plan_static(Situation *), plan_dmexclp(Situation *), plan_priority_list(Situation *), plan_zhang(Situation *);
void plan_compliance(Situation *), plan_hajiali(Situation *), plan_default(Situation *);
int default_choice(const Situation *situation, const double *eta, double minutes_left);
