
/* The files. This follows runtime.c, and does what a janus_ir::Host does under `run`. */

#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>

/* As FileError and FileAccess in janus-ir. */
enum file_error { MISSING = -2, DENIED = -3, EXISTS = -4, FULL = -5, IS_FOLDER = -6,
                  NOT_SEEKABLE = -7, OTHER = -8 };
enum file_access { READ_ONLY, UPDATE, SCRATCH };

/* A handle is an index into `files`. */
static struct file {
    /* -1 once it is closed. */
    int descriptor;
    /* NULL for what closing must not delete: a scratch file, or anything but a regular file. */
    char *path;
    int is_regular, is_seekable;
    /* Of a pipe or a terminal: the only position that it can go on from. */
    int64_t next;
} *files;
static int file_count;

static int last_error(void) {
    switch (errno) {
    case ENOENT: case ENOTDIR: return MISSING;
    case EACCES: case EPERM: case EROFS: case EBADF: return DENIED;
    case EEXIST: return EXISTS;
    case ENOSPC: case EDQUOT: case EFBIG: return FULL;
    case EISDIR: return IS_FOLDER;
    case ESPIPE: return NOT_SEEKABLE;
    default: return OTHER;
    }
}

static struct file *file_of(int handle) {
    int is_open = handle >= 0 && handle < file_count && files[handle].descriptor >= 0;
    return is_open ? &files[handle] : NULL;
}

/* The caller frees it. */
static char *path_of(int unit, const char *name, uint32_t length) {
    char text[32];
    if (length > 0) return memchr(name, 0, length) ? NULL : strndup(name, length);
    snprintf(text, sizeof text, "FORT%d", unit);
    const char *chosen = getenv(text);
    if (chosen && *chosen) return strdup(chosen);
    snprintf(text, sizeof text, "fort.%d", unit);
    return strdup(text);
}

/* It loses its name at once, so that no way of ending leaves it behind. */
static int open_scratch(void) {
    char path[PATH_MAX];
    const char *folder = getenv("TMPDIR");
    snprintf(path, sizeof path, "%s/janusXXXXXX", folder && *folder ? folder : "/tmp");
    int descriptor = mkstemp(path);
    if (descriptor >= 0) unlink(path);
    return descriptor;
}

static int open_named(const char *path, int access) {
    struct stat facts;
    if (access == READ_ONLY) return open(path, O_RDONLY);
    /* A pipe that this program held open for reading would never be seen to close. */
    if (stat(path, &facts) == 0 && S_ISFIFO(facts.st_mode)) return open(path, O_WRONLY);
    return open(path, O_RDWR | O_CREAT, 0666);
}

/* Gives its handle. */
static int add_file(int descriptor, const char *path) {
    struct stat facts;
    if (fstat(descriptor, &facts)) return last_error();
    if (S_ISDIR(facts.st_mode)) return IS_FOLDER;
    int handle = 0;
    while (file_of(handle)) handle++;
    if (handle == file_count) {
        struct file *more = realloc(files, (file_count + 1) * sizeof *files);
        if (!more) return OTHER;
        files = more;
        file_count++;
    }
    files[handle] = (struct file){
        .descriptor = descriptor,
        .path = path && S_ISREG(facts.st_mode) ? strdup(path) : NULL,
        .is_regular = S_ISREG(facts.st_mode),
        .is_seekable = lseek(descriptor, 0, SEEK_CUR) >= 0,
    };
    return handle;
}

static int open_file(int unit, uint32_t name, uint32_t length, int access) {
    char *path = NULL;
    if (length > 0 && !is_storage(janus_plan.gap, name, length)) return WILD;
    if (access < READ_ONLY || access > SCRATCH) return OTHER;
    if (access != SCRATCH) {
        path = path_of(unit, (const char *)janus_memory + name, length);
        if (!path) return OTHER;
    }
    int descriptor = path ? open_named(path, access) : open_scratch();
    int handle = descriptor < 0 ? last_error() : add_file(descriptor, path);
    if (descriptor >= 0 && handle < 0) close(descriptor);
    free(path);
    return handle;
}

static int read_file(struct file *file, int position, uint32_t buffer, uint32_t size) {
    if (size > 0 && !is_storage(janus_plan.writable, buffer, size)) return WILD;
    if (!file || position < 0) return OTHER;
    if (!file->is_seekable && position != file->next) return NOT_SEEKABLE;
    unsigned char *bytes = janus_memory + buffer;
    ssize_t count;
    do {
        count = file->is_seekable ? pread(file->descriptor, bytes, size, position)
                                  : read(file->descriptor, bytes, size);
    } while (count < 0 && errno == EINTR);
    if (count < 0) return last_error();
    file->next += count;
    return (int)count;
}

static int write_file(struct file *file, int position, uint32_t buffer, uint32_t size) {
    if (size > 0 && !is_storage(janus_plan.gap, buffer, size)) return WILD;
    if (!file || position < 0) return OTHER;
    if (!file->is_seekable && position != file->next) return NOT_SEEKABLE;
    for (uint32_t done = 0; done < size;) {
        const unsigned char *rest = janus_memory + buffer + done;
        ssize_t count = file->is_seekable
            ? pwrite(file->descriptor, rest, size - done, (off_t)position + done)
            : write(file->descriptor, rest, size - done);
        if (count < 0 && errno == EINTR) continue;
        if (count <= 0) return count < 0 ? last_error() : FULL;
        done += count;
        file->next += count;
    }
    return (int)size;
}

static int file_size(struct file *file) {
    struct stat facts;
    if (!file) return OTHER;
    if (!file->is_seekable) return NOT_SEEKABLE;
    if (fstat(file->descriptor, &facts)) return last_error();
    return facts.st_size > INT32_MAX ? OTHER : (int)facts.st_size;
}

static int truncate_file(struct file *file, int size) {
    if (!file || size < 0) return OTHER;
    if (!file->is_seekable) return NOT_SEEKABLE;
    if (!file->is_regular || ftruncate(file->descriptor, size) == 0) return 0;
    /* That is what a file that is only read gives. */
    return errno == EINVAL ? DENIED : last_error();
}

static int close_file(struct file *file, int deletes) {
    if (!file) return OTHER;
    int outcome = close(file->descriptor) ? last_error() : 0;
    if (deletes && file->path && unlink(file->path)) outcome = last_error();
    free(file->path);
    file->descriptor = -1;
    return outcome;
}

static int serve_file(int request, int first, int second, int third, int fourth) {
    switch (request) {
    case OPEN_FILE: return open_file(first, second, third, fourth);
    case READ_FILE: return read_file(file_of(first), second, third, fourth);
    case WRITE_FILE: return write_file(file_of(first), second, third, fourth);
    case FILE_SIZE: return file_size(file_of(first));
    case TRUNCATE_FILE: return truncate_file(file_of(first), second);
    default: return close_file(file_of(first), second);
    }
}
