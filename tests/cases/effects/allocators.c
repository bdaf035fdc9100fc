// spec: effects.ctl
#include "../api.h"

static lock_t m;
struct dev { int busy; struct dev *next; } spare, *free_list;
struct dev *new_device(void), *any_device(void), *descalloc(void), *kmem_cache_zalloc(void), *new_block(void);
#define NEW_DEVICE() any_device()
static struct dev *pool_get(void) { struct dev *d = free_list; if (d) free_list = d->next; return d; }
void claim(struct dev *d) { d->busy = 1; }

void ok_no_body(void) { struct dev *d = new_device(); lock(&m); if (d && d->busy) return; unlock(&m); }
void ok_macro(void) { struct dev *d = NEW_DEVICE(); lock(&m); if (d && d->busy) return; unlock(&m); }
void ok_body(void) { struct dev *d = pool_get(); lock(&m); if (d && d->busy) return; unlock(&m); }
void ok_last_word(void) { struct dev *d = kmem_cache_zalloc(); lock(&m); if (d && d->busy) return; unlock(&m); }
void bad_part_of_word(void) { struct dev *d = descalloc(); lock(&m); if (d && d->busy) return; unlock(&m); } // expect: leak

void ok_new(void) { struct dev *d = new_block(); lock(&m); if (d == &spare) return; unlock(&m); }
void bad_not_new(void) { struct dev *d = any_device(); lock(&m); if (d == &spare) return; unlock(&m); } // expect: leak
void bad_no_zeros(void) { struct dev *d = new_block(); lock(&m); if (d && d->busy) return; unlock(&m); } // expect: leak
