#include "bulk.h"

void ok_pointer_is_fetched_again(struct dev *dev) {
    struct dev *found = rescan(dev);
    lock(&found->lock);
    BULK(&found->lock)
    unlock(&rescan(dev)->lock);
}

void bad_other_argument(struct dev *dev, struct dev *other) {
    lock(&dev->lock); // expect: leak
    BULK(&dev->lock) // expect: leak
    unlock(&other->lock);
}

void ok_flag_pairs_up(struct dev *dev) {
    rescan(dev);
    if (dev->shared) { lock(&dev->lock); BULK(&dev->lock) }
    rescan(dev);
    if (dev->shared) { work(); unlock(&dev->lock); }
}

void bad_flag_is_rechecked(struct dev *dev) {
    if (dev->shared) return;
    rescan(dev);
    lock(&dev->lock); // expect: leak
    if (dev->shared) { work(); return; }
    BULK(&dev->lock)
    unlock(&dev->lock);
}

void bad_flag_changes_in_a_loop_without_events(struct dev *dev) {
    int shared = choice();
    if (shared) {
        lock(&dev->lock); // expect: leak
        BULK(&dev->lock) // expect: leak
    }
    while (choice()) shared = choice();
    if (shared) unlock(&dev->lock);
}

struct group { int number; };
extern lock_t locks[8];
static void load_group(struct group *group, int number) { LOOPS(work();) group->number = number; }

void ok_number_comes_back_in_a_struct(int number) {
    struct group group;
    load_group(&group, number);
    lock(&locks[number]);
    BULK(&locks[group.number])
    unlock(&locks[number]);
}
