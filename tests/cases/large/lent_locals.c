// A local that gets to code with no body may be written there, however long its way is.
#include "../api.h"

struct request { int error; struct request *next; };
void submit(struct request *request);
void show(const struct request *request);

static lock_t bus;
static struct request a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q;

#define LARGE for (int x = pick(); x--;) for (int y = pick(); y--;) for (int z = pick(); z--;)
#define OTHERS submit(&a); submit(&b); submit(&c); submit(&d); submit(&e); submit(&f); submit(&g); submit(&h); \
    submit(&i); submit(&j); submit(&k); submit(&l); submit(&m); submit(&n); submit(&o); submit(&p); submit(&q);

static void after_many(struct request *own) { LARGE { OTHERS submit(own); } }
static void shown_after_many(struct request *own) { LARGE { OTHERS show(own); } }
static void one_of_two(struct request *own) { LARGE { struct request *one = &a; if (choice()) one = own; submit(one); } }
static void in_a_chain(struct request *own) { LARGE { struct request head = {0, own}; submit(&head); } }
static void as_an_element(struct request *own) { LARGE submit(own + pick()); }
static void first(struct request *own) { LARGE submit(own); }
static void second(struct request *own) { LARGE show(own); }
static void (*const table[])(struct request *) = {first, second};
static void by_a_table(struct request *own) { LARGE table[choice()](own); }
static void in_a_cycle(struct request *own);
static void again(struct request *own) { LARGE in_a_cycle(own); submit(own); }
static void in_a_cycle(struct request *own) { LARGE again(own); }

#define FUNCTION(name, work) \
    void name(void) { struct request own = {0}; lock(&bus); work; if (own.error) return; unlock(&bus); }

FUNCTION(bad_after_many, after_many(&own))        // expect: leak
FUNCTION(ok_shown_after_many, shown_after_many(&own))
FUNCTION(bad_one_of_two, one_of_two(&own))        // expect: leak
FUNCTION(bad_in_a_chain, in_a_chain(&own))        // expect: leak
FUNCTION(bad_as_an_element, as_an_element(&own))  // expect: leak
FUNCTION(bad_by_a_table, by_a_table(&own))        // expect: leak
FUNCTION(bad_in_a_cycle, in_a_cycle(&own))        // expect: leak
FUNCTION(bad_in_a_branch, if (choice()) { OTHERS submit(&own); OTHERS }) // expect: leak
FUNCTION(ok_in_a_branch, if (choice()) { OTHERS show(&own); OTHERS })
FUNCTION(bad_behind_a_local, struct request head; head.next = &own; submit(&head)) // expect: leak
FUNCTION(ok_not_behind_a_local, struct request head; head.next = &a; submit(&head))
FUNCTION(bad_behind_a_global, a.next = &own; submit(&a)) // expect: leak
