/* The function that takes the lock calls through a table of operations, and only its callers know which. */
#include "../api.h"

static lock_t m;
static void start(void) {}
static void restart(void) {}
static void quick(void) { work(); }
static void slow(void) { nap(); }

struct ops { void (*start)(void), (*run)(void); };
static const struct ops quick_ops = {start, quick}, slow_ops = {restart, slow};
static struct ops changeable_ops[] = {{start, slow}, {restart, quick}};

static void ok_run(const struct ops *ops) {
    ops->start();
    lock(&m);
    ops->run();
    unlock(&m);
}

static void bad_run(const struct ops *ops) {
    ops->start();
    lock(&m); // expect: sleep
    ops->run();
    unlock(&m);
}

struct port { const struct ops *ops; int number; };
static struct port quick_port = {&quick_ops}, slow_port = {&slow_ops};
void announce(const struct port *port);

static void ok_through_a_port(struct port *port) {
    announce(port);
    lock(&m);
    port->ops->run();
    unlock(&m);
}

static void bad_through_a_port(struct port *port) {
    lock(&m); // expect: sleep
    port->ops->run();
    unlock(&m);
}

struct socket { const struct ops *ops; };
static struct socket rebound = {&quick_ops};
void rebind(struct socket *socket) { socket->ops = &slow_ops; }

static void bad_table_is_replaced(struct socket *socket) {
    lock(&m); // expect: sleep
    socket->ops->run();
    unlock(&m);
}

void callers(void) {
    ok_run(&quick_ops);
    ok_run(&changeable_ops[1]);
    bad_run(&quick_ops);
    bad_run(&changeable_ops[0]);
    ok_through_a_port(&quick_port);
    bad_through_a_port(&slow_port);
    bad_table_is_replaced(&rebound);
}
