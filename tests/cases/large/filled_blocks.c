/* A block of zeros has been filled in where the walk does not see it, and the lock is reached through that field. */
#include "bulk.h"
#include <stdlib.h>

struct link { struct dev *source; };
struct dev *lookup(void);
void load_link(struct link *link);

void set_source(struct link *link) { link->source = lookup(); }

static void hold(struct dev *dev) {
    lock(&dev->lock); // expect: leak
    if (choice()) unlock(&dev->lock);
}

static void bad_made_and_held(void) {
    struct link *link = calloc(1, sizeof *link);
    if (!link) return;
    load_link(link);
    hold(link->source);
}

static void attach(struct link *link) { LOOPS(link->source = lookup();) }

static void bad_attached_and_held(struct link *link) {
    attach(link);
    lock(&link->source->lock); // expect: leak
    if (choice()) unlock(&link->source->lock);
}

void callers(void) {
    bad_made_and_held();
    struct link *link = calloc(1, sizeof *link);
    if (link) bad_attached_and_held(link);
}

static void bad_attached_to_a_cleared_link(struct link *link) {
    attach(link);
    lock(&link->source->lock); // expect: leak
    if (choice()) unlock(&link->source->lock);
}

void clearing_caller(struct link *link) {
    link->source = NULL;
    bad_attached_to_a_cleared_link(link);
}
