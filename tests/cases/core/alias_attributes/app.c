#include "../../api.h"

extern lock_t bus;
void begin(void), on_done(void), legacy_lock(lock_t *l);

void on_error(void) { work(); }

void ok_default_releases(void) {
    begin();
    on_done();
}

void bad_replacement_does_not(void) {
    begin(); // expect: leak
    on_error();
}

void bad_other_name_of_a_primitive(void) {
    legacy_lock(&bus); // expect: leak
    if (choice()) unlock(&bus);
}
