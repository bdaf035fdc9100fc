// A caller passes a global that the function also names, or one object twice.
// options: --exact-steps 0
#include "bulk.h"

static lock_t named, other;
static struct dev first;

static void with_named(lock_t *m) {
    lock(m); // expect: double
    lock(&named);
    unlock(&named);
    unlock(m);
}

static void pass_on(lock_t *m) { with_named(m); }
void bad_passes_the_global(void) { pass_on(&named); }

static void beside_named(lock_t *m) {
    lock(m);
    lock(&named);
    unlock(&named);
    unlock(m);
}

void ok_passes_another(void) { beside_named(&other); }

static void under_first(struct dev *dev) {
    lock(&first.lock); // expect: double
    lock(&dev->lock);
    unlock(&dev->lock);
    unlock(&first.lock);
}

void bad_passes_the_struct(void) { under_first(&first); }

static void move(struct dev *from, struct dev *to) {
    lock(&from->lock); // expect: double
    lock(&to->lock);
    unlock(&to->lock);
    unlock(&from->lock);
}

void bad_passes_one_twice(struct dev *dev) { move(dev->parent, dev->parent); }

static void move_apart(struct dev *from, struct dev *to) {
    lock(&from->lock);
    if (to != from) lock(&to->lock);
    if (to != from) unlock(&to->lock);
    unlock(&from->lock);
}

void ok_tells_them_apart(struct dev *dev) { move_apart(dev, dev); }

struct port { lock_t *lock; };
static lock_t bus;

static void under_bus(struct port *port) {
    lock(&bus); // expect: double
    lock(port->lock);
    unlock(port->lock);
    unlock(&bus);
}

void bad_field_holds_the_global(void) {
    struct port port = {&bus};
    under_bus(&port);
}
