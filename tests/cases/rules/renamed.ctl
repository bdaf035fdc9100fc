// The code reaches each of these names only through an object-like macro.
import "std/templates";

use lock(acquire($m) = call os_get($m, _) returns == 0, release($m) = call os_put($m), blocking = call os_sleep(_));

rule entry-point {
    inside os_entry;
    require AG !call nap();
}
