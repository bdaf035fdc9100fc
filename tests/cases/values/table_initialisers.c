/* A table keeps its functions, whatever else its initialiser holds. */
#include "../api.h"

struct protocol { unsigned short id; int flags; void (*finish)(lock_t *); };
struct hook { void (*run)(lock_t *); };
struct plugin { void (*stop)(lock_t *); };

static void release(lock_t *m) { unlock(m); }
static void retake(lock_t *m) { lock(m); unlock(m); }

struct protocol protocol = {
    .id = __builtin_bswap16(0x800),
    .flags = 16e6 / 9600 > 255 ? 4 : 8,
    .finish = release,
};

void ok_the_table_releases(struct protocol *own, lock_t *m) {
    lock(m);
    own->finish(m);
}

static void set_hook(struct hook *hook, void (*run)(lock_t *)) { if (run) hook->run = run; }
void install(struct hook *hook) { set_hook(hook, retake); }

void bad_the_hook_retakes(struct hook *hook, lock_t *m) {
    lock(m); // expect: double
    hook->run(m);
    unlock(m);
}

void ok_what_only_goes_into_another_field(struct plugin *plugin, lock_t *m) {
    lock(m);
    plugin->stop(m);
    unlock(m);
}
