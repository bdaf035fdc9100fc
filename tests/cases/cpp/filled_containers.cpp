#include "../api.h"
#include <vector>

lock_t m;
void fill(std::vector<int> &);

void bad_filled_elsewhere() {
    std::vector<int> items;
    fill(items);
    for (int item : items) {
        lock(&m); // expect: leak
        if (item) return;
        unlock(&m);
    }
}

void ok_stays_empty() {
    std::vector<int> items;
    if (!items.empty()) lock(&m);
}
