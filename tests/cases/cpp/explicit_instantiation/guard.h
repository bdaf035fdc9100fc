#include "../../api.h"

template <class M> struct Guard {
    M &held;
    explicit Guard(M &);
    ~Guard();
};
