// Locks that have no members, as on a single core, share their address and are still different objects.
typedef struct {} lock_t;
void lock(void *l), unlock(void *l);

struct wrapper { lock_t raw; };
struct device { lock_t rx, tx; int count; lock_t rows[2][2]; struct wrapper one, other; lock_t last; };
static lock_t first, second, table[3];
static struct device devices[2];

void ok_members(struct device *d) { lock(&d->rx); lock(&d->tx); unlock(&d->tx); unlock(&d->rx); }
void bad_members(struct device *d) { lock(&d->rx); unlock(&d->tx); } // expect: leak
void ok_beside_a_number(struct device *d) { lock(&d->tx); lock(&d->count); unlock(&d->count); unlock(&d->tx); }
void bad_beside_a_number(struct device *d) { lock(&d->tx); unlock(&d->count); } // expect: leak
void ok_rows(struct device *d) { lock(&d->rows[0][1]); unlock(d->rows[0] + 1); }
void bad_rows(struct device *d) { lock(&d->rows[0][1]); unlock(&d->rows[1][0]); } // expect: leak
void ok_wrapped(struct device *d) { lock(&d->one.raw); unlock(&d->one); }
void bad_wrapped(struct device *d) { lock(&d->one.raw); unlock(&d->other.raw); } // expect: leak
void ok_globals(void) { lock(&first); lock(&second); unlock(&second); unlock(&first); }
void bad_globals(void) { lock(&first); unlock(&second); } // expect: leak
void ok_elements(int i) { lock(&table[i]); unlock(&table[i]); }
void bad_elements(void) { lock(&table[0]); unlock(&table[1]); } // expect: leak
void ok_last(void) { lock(&devices[0].last); unlock(&devices->last); }
void bad_last(void) { lock(&devices[0].last); unlock(&devices[1].rx); } // expect: leak

static void give(lock_t *l) { unlock(l); }
void ok_through_a_callee(struct device *d) { lock(&d->tx); give(&d->tx); }
void bad_through_a_callee(struct device *d) { lock(&d->tx); give(&d->rx); } // expect: leak
