// spec: discarded.ctl
/* A lock that may be destroyed while it is held needs no release then. */
#include "../api.h"

void destroy(lock_t *l);
struct pipe { lock_t lock; int users; };

void ok_last_user_destroys_it(struct pipe *pipe) {
    lock(&pipe->lock);
    if (--pipe->users == 0) {
        destroy(&pipe->lock);
        nap();
        return;
    }
    unlock(&pipe->lock);
}

void ok_destroyed_while_free(struct pipe *pipe) { destroy(&pipe->lock); }

void bad_another_is_destroyed(struct pipe *pipe, struct pipe *peer) {
    lock(&pipe->lock); // expect: never-released
    if (--pipe->users == 0) {
        destroy(&peer->lock);
        return;
    }
    unlock(&pipe->lock);
}
