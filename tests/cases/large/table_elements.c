// A search through a table returns an element locked, or null.
// spec: ../language/template.ctl
// options: --exact-steps 0 --only never-released
#include "bulk.h"

struct table { struct dev *buckets; };

static struct dev *find_locked(struct table *table) {
    struct dev *bucket;
    LOOPS({
        bucket = &table->buckets[pick()];
        lock(&bucket->lock);
        if (choice()) goto found;
        unlock(&bucket->lock);
    })
    return 0;
found:
    return bucket;
}

void ok_an_element_is_not_null(struct table *table) {
    struct dev *bucket = find_locked(table);
    if (bucket) unlock(&bucket->lock);
}

void bad_returns_early(struct table *table) {
    struct dev *bucket = find_locked(table); // expect: never-released
    if (bucket && choice()) unlock(&bucket->lock);
}
