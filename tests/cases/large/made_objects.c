// A large callee finds or makes an object, and returns it locked.
// spec: ../language/template.ctl
#include "bulk.h"

#define ERR_PTR(code) ((void *)(long)(code))
#define IS_ERR(pointer) ((unsigned long)(pointer) >= (unsigned long)-4095)

struct dev *allocate(void);
static void take(struct dev *dev) { lock(&dev->lock); }
static void give(struct dev *dev) { unlock(&dev->lock); }

static struct dev *create_locked(void) {
    struct dev *dev = allocate();
    if (!dev) return ERR_PTR(-12);
    take(dev);
    int status = pick();
    if (status < 0) goto fail;
    LOOPS(work();)
    status = pick();
    if (status) goto fail;
    return dev;
fail:
    give(dev);
    return ERR_PTR(status);
}

void ok_released_once(void) {
    struct dev *dev = create_locked();
    if (IS_ERR(dev)) return;
    give(dev);
}

void bad_released_twice(void) {
    struct dev *dev = create_locked();
    if (IS_ERR(dev)) return;
    give(dev);
    give(dev); // expect: not-held
}
