// littlefs locks through two pointers of its configuration.

import "std/templates";

use lock(acquire($m) = call lock($m) returns == 0, release($m) = call unlock($m));
