// Stores that a coarse walk does not follow must still cast doubt on what they overwrite.
// options: --exact-steps 0
#include "bulk.h"

static lock_t bus, spare;
struct session { lock_t *lock; int wanted; };

static void begin(struct session *session) { if (session->wanted) lock(session->lock); } // expect: sleep
static void end(struct session *session) { if (session->wanted) unlock(session->lock); }

void bad_wanted_is_not_zero(void) {
    struct session session = {&bus, choice()};
    begin(&session);
    nap();
    end(&session);
}

static void probe(int *state) { LOOPS(work();) *state = choice(); }
static void refresh(struct dev *dev) { LOOPS(work();) probe(&dev->users); }

void bad_field_is_lent_further_down(struct dev *dev) {
    lock(&dev->lock); // expect: leak
    dev->users = 0;
    refresh(dev);
    if (dev->users) return;
    unlock(&dev->lock);
}

struct bay { struct dev dev; int is_empty; };

void ok_another_field_is_lent(struct bay *bay) {
    lock(&bay->dev.lock);
    bay->is_empty = 0;
    refresh(&bay->dev);
    if (bay->is_empty) return;
    unlock(&bay->dev.lock);
}

static lock_t *current;
static void take_and_switch(struct session *next) {
    lock(&spare); // expect: leak
    current = next->lock;
}
static void leave_current(void) { unlock(current); }

void bad_lock_pointer_is_replaced(void) {
    struct session next = {&bus, 0};
    current = &spare;
    take_and_switch(&next);
    leave_current();
}
