// spec: stub_macros.ctl
typedef struct { long long ticks; } timeout_t;
#define NO_WAIT ((timeout_t){0})
#define FOREVER ((timeout_t){.ticks = -1})
#define TICKS(n) ((timeout_t){.ticks = (n)})
void *queue_get(void *queue, timeout_t timeout);
int mask(void), less(int);
void unmask(int);
#define MASK() mask()
#define UNMASK(saved) unmask(saved)
#define GET(queue, timeout) ({ void *got = queue_get(queue, (timeout)); got; })

void ok_literal(void *q) { int s = MASK(); GET(q, NO_WAIT); UNMASK(s); }
void bad_literal(void *q) { int s = MASK(); GET(q, FOREVER); UNMASK(s); } // expect: waits
void ok_computed(void *q) { int s = MASK(), n = 0; GET(q, TICKS(n)); UNMASK(s); }
void bad_computed(void *q) { int s = MASK(); GET(q, TICKS(less(1) | 1)); UNMASK(s); } // expect: waits
void ok_variable(void *q) { timeout_t t = NO_WAIT; int s = MASK(); GET(q, t); UNMASK(s); }
void bad_variable(void *q) { timeout_t t = FOREVER; int s = MASK(); GET(q, t); UNMASK(s); } // expect: waits

static timeout_t at_once(void) { return NO_WAIT; }
static timeout_t never(void) { return FOREVER; }
void ok_result(void *q) { int s = MASK(); GET(q, at_once()); UNMASK(s); }
void bad_result(void *q) { int s = MASK(); GET(q, never()); UNMASK(s); } // expect: waits
