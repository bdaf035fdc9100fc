// spec: template.ctl
/* A wrapper's counterpart may fail, or check its argument first. */
#include "../api.h"

struct bus { lock_t lock; };
struct port { int number; lock_t lock; };
struct card { long number; lock_t lock; };

int ok_bus_take(struct bus *bus) { return try_lock(&bus->lock); }
void ok_bus_give(struct bus *bus) { unlock(&bus->lock); }

void ok_port_take(struct port *port) { lock(&port->lock); }

void ok_port_give(struct port *port) {
    if (!port) { work(); return; }
    unlock(&port->lock);
}

void bad_has_no_counterpart(struct card *card) { lock(&card->lock); } // expect: never-released
