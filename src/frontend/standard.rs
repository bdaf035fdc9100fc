//! The names of the headers that ISO C, ISO C++ and POSIX define.

/// Whether one of the standards, or Clang itself, supplies the header.
pub fn is_header(name: &str) -> bool {
    is_cpp_library(name) || listed(CPP_WRAPPERS, name) || name.strip_suffix(".h").is_some_and(|stem| listed(C, stem))
}

/// Whether it is a header of the C++ library proper. These are the ones that take long to parse.
pub fn is_cpp_library(name: &str) -> bool {
    listed(CPP_LIBRARY, name)
}

/// Whether the header comes with the compiler, not with a library.
pub fn is_builtin(name: &str) -> bool {
    listed("float.h iso646.h stdalign.h stdarg.h stdatomic.h stdbool.h stddef.h stdnoreturn.h", name)
}

fn listed(list: &str, name: &str) -> bool {
    list.split(' ').any(|listed| listed == name)
}

const CPP_LIBRARY: &str = "algorithm any array atomic barrier bit bitset charconv chrono cmath codecvt compare complex \
    concepts condition_variable coroutine deque exception execution expected filesystem flat_map flat_set format \
    forward_list fstream functional future generator iomanip ios iostream istream iterator latch limits list locale \
    map mdspan memory memory_resource mutex numbers numeric optional ostream print queue random ranges ratio regex \
    scoped_allocator semaphore set shared_mutex span spanstream sstream stack stacktrace stdexcept stop_token \
    streambuf string string_view syncstream system_error thread tuple type_traits typeindex unordered_map \
    unordered_set utility valarray variant vector";

const CPP_WRAPPERS: &str = "cassert cctype cerrno cfenv cfloat cinttypes ciso646 climits clocale csetjmp csignal \
    cstdarg cstdbool cstddef cstdint cstdio cstdlib cstring ctime cuchar cwchar cwctype initializer_list iosfwd new \
    source_location stdfloat typeinfo version";

const C: &str = "aio arpa/inet assert complex cpio ctype dirent dlfcn endian errno fcntl fenv float fmtmsg fnmatch ftw \
    glob grp iconv inttypes iso646 langinfo libgen libintl limits locale math monetary mqueue net/if netdb \
    netinet/in netinet/tcp nl_types poll pthread pwd regex sched search semaphore setjmp signal spawn stdalign \
    stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string strings sys/ipc sys/mman \
    sys/msg sys/resource sys/select sys/sem sys/shm sys/socket sys/stat sys/statvfs sys/time sys/times sys/types \
    sys/uio sys/un sys/utsname sys/wait syslog tar termios tgmath threads time uchar unistd utime utmpx wchar wctype \
    wordexp";
