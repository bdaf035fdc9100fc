// options: --exact-steps 0
/* In large code, an object that a walk cannot see through may be the watched one. */
#include "bulk.h"

struct part { struct dev *owner; };
struct part *search(struct dev *dev);

void ok_released_through_a_pointer_back(struct dev *dev) {
    lock(&dev->lock);
    BULK(&dev->lock)
    unlock(&search(dev)->owner->lock);
}

static inline unsigned long clamped(unsigned long index) {
    unsigned long mask;
    __asm__("" : "=r"(mask) : "r"(index));
    return index & mask;
}

void ok_index_is_clamped_by_asm(struct dev *all, unsigned long index) {
    lock_t *taken = &all[clamped(index)].lock;
    lock(taken);
    BULK(taken)
    unlock(&all[index].lock);
}

void bad_released_through_another_parameter(struct dev *dev, struct part *part) {
    lock(&dev->lock); // expect: leak
    BULK(&dev->lock) // expect: leak
    unlock(&part->owner->lock);
}

void bad_index_under_a_known_mask(struct dev *all, unsigned long index) {
    lock_t *taken = &all[index & 3].lock;
    lock(taken); // expect: leak
    BULK(taken) // expect: leak
    unlock(&all[index].lock);
}
