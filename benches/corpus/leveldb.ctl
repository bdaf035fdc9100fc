// LevelDB's mutex, which its scope guard takes through the same methods.

import "std/templates";

use lock(acquire($m) = call $m.Mutex::Lock(), release($m) = call $m.Mutex::Unlock());
