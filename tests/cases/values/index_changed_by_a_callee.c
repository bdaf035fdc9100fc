/* The code next to a release does not show that its index is still the one of the take. */
#include "../api.h"

struct port { int bank, count; };
static lock_t banks[2];

static void switch_bank(struct port *port) { for (int i = pick(); i--;) port->bank = pick(); }
static void count(struct port *port) { for (int i = pick(); i--;) port->count = pick(); }

void bad_index_changes(struct port *port) {
    lock(&banks[port->bank & 1]); // expect: leak
    switch_bank(port);
    unlock(&banks[port->bank & 1]);
}

void ok_another_field_changes(struct port *port) {
    lock(&banks[port->bank & 1]);
    count(port);
    unlock(&banks[port->bank & 1]);
}
