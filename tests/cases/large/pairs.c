// spec: ../language/template.ctl
#include "bulk.h"

static int open_big(struct dev *dev) {
    lock(&dev->lock);
    BULK(&dev->lock)
    if (choice()) { unlock(&dev->lock); return -1; }
    return 0;
}

static void use_big(struct dev *dev) {
    lock(&dev->lock);
    BULK(&dev->lock)
    unlock(&dev->lock);
}

void ok_half_of_a_pair(struct dev *dev) {
    use_big(dev);
    if (open_big(dev) < 0) return;
    unlock(&dev->lock);
    use_big(dev);
}

void bad_balanced_callee_holds_nothing(struct dev *dev) {
    use_big(dev);
    unlock(&dev->lock); // expect: not-held
}

static void drop_if_shared(struct dev *dev) {
    LOOPS(work();)
    if (dev->shared) unlock(&dev->lock);
}

static void tidy(struct dev *dev) { drop_if_shared(dev); }
static void finish(struct dev *dev) { tidy(dev); }

void bad_callee_may_have_released(struct dev *dev) {
    lock(&dev->lock);
    BULK(&dev->lock)
    finish(dev);
    unlock(&dev->lock); // expect: not-held
}
