// spec: ../language/template.ctl
/* An element of an array that is not null is not null either, also to a callee that has the root. */
#include "../api.h"

struct cluster { lock_t lock; };
struct area { lock_t lock; struct cluster *clusters; };

static struct cluster *lock_either(struct area *area, unsigned long index) {
    struct cluster *cluster = area->clusters;
    if (cluster) { cluster += index; lock(&cluster->lock); }
    else lock(&area->lock);
    return cluster;
}

static void unlock_either(struct area *area, struct cluster *cluster) {
    if (cluster) unlock(&cluster->lock);
    else unlock(&area->lock);
}

void ok_same_choice(struct area *area, unsigned long index) { unlock_either(area, lock_either(area, index)); }

void bad_choice_is_dropped(struct area *area, unsigned long index) {
    lock_either(area, index); // expect: never-released
    unlock_either(area, 0); // expect: not-held
}
