/* Makes code too large for the exact walk, so that the coarse ones decide. */
#pragma once
#include "../api.h"

struct dev { lock_t lock; int shared, users; struct dev *parent; };

#define LOOPS(body) for (int i = pick(); i--;) for (int j = pick(); j--;) for (int k = pick(); k--;) \
    for (int l = pick(); l--;) for (int n = pick(); n--;) for (int o = pick(); o--;) body

/* Too heavy to be followed for its values, and it writes the fields that the cases test. */
static struct dev *rescan(struct dev *dev) {
    LOOPS(if (choice()) { dev = dev->parent; dev->shared = pick(); dev->parent = dev; })
    return dev;
}

/* Many paths that the rules must look at, all of them correct. */
#define BULK(m) for (int i = pick(); i--;) for (int j = pick(); j--;) for (int k = pick(); k--;) \
    if (i + j == k) { unlock(m); work(); lock(m); }
