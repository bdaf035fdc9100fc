/* A function that an `alias` attribute defines runs its target, unless it is weak and another file defines it. */
#include "../../api.h"

#define DEFAULT(target) __attribute__((weak, alias(#target)))

lock_t bus;

static void release_bus(void) { unlock(&bus); }
static void claim_bus(void) { lock(&bus); }

void on_done(void) DEFAULT(release_bus);
void on_error(void) DEFAULT(release_bus);
void begin(void) __attribute__((alias("claim_bus")));
void never_called(void) __attribute__((alias("claim_bus")));

void lock(lock_t *l) { l->id = 1; }
void legacy_lock(lock_t *l) __attribute__((alias("lock")));
