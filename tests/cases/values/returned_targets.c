/* The copying functions of the C library return the buffer that they are handed. */
#include "../api.h"
#include <string.h>

struct peer { lock_t lock; char address[16]; };

int ok_copy_cannot_fail(struct peer *peer, const char *address, size_t length) {
    lock(&peer->lock);
    if (memcpy(peer->address, address, length) == NULL) return -1;
    if (!strncpy(peer->address, address, length)) return -1;
    unlock(&peer->lock);
    return 0;
}

void ok_result_names_the_same_object(struct peer *peer, size_t length) {
    struct peer *cleared = memset(peer, 0, length);
    lock(&cleared->lock);
    unlock(&peer->lock);
}

int bad_search_can_fail(struct peer *peer, size_t length) {
    lock(&peer->lock); // expect: leak
    if (memchr(peer->address, ':', length) == NULL) return -1;
    unlock(&peer->lock);
    return 0;
}
