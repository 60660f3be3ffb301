/* reload ROUNDS GUID UNPACKED WORK LIBRARY FILE...
 * Does what hosts do between runs: copies an FMU's files to a new folder, loads it, steps, frees, unloads and deletes.
 * Prints the threads after the first round and after the last, and the first and the last output. */
#include <dirent.h>
#include <sys/stat.h>
#include <unistd.h>
#include "fmi2.h"

#ifdef _WIN32
#include <tlhelp32.h>
#define mkdir(path, mode) mkdir(path)
static int count_threads(void) {
    HANDLE all = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
    THREADENTRY32 thread = {.dwSize = sizeof thread};
    int count = 0;
    for (BOOL more = Thread32First(all, &thread); more; more = Thread32Next(all, &thread)) count += thread.th32OwnerProcessID == GetCurrentProcessId();
    CloseHandle(all);
    return count;
}
#else
static int count_threads(void) {
    DIR *tasks = opendir("/proc/self/task");
    int count = 0;
    for (struct dirent *task; (task = readdir(tasks));) count += task->d_name[0] != '.';
    closedir(tasks);
    return count;
}
#endif

static void copy(const char *from, char *to) {
    static char block[1 << 20];
    for (char *slash = strchr(to + 1, '/'); slash; slash = strchr(slash + 1, '/')) *slash = 0, mkdir(to, 0700), *slash = '/';
    FILE *source = fopen(from, "rb"), *target = fopen(to, "wb");
    if (!source || !target) printf("cannot copy %s\n", from), exit(1);
    for (size_t size; (size = fread(block, 1, sizeof block, source));) fwrite(block, 1, size, target);
    fclose(source), fclose(target);
}

int main(int count, char **arguments) {
    int rounds = atoi(arguments[1]), first_threads = 0;
    double first = 0, last = 0;
    char from[4096], to[4096];
    for (int round = 0; round < rounds; round++) {
        for (int i = 5; i < count; i++) {
            sprintf(from, "%s/%s", arguments[3], arguments[i]);
            sprintf(to, "%s/%d/%s", arguments[4], round, arguments[i]);
            copy(from, to);
        }
        sprintf(to, "%s/%d/%s", arguments[4], round, arguments[5]);
        void *library = open_library(to);
        sprintf(to, "%s/%d/resources", arguments[4], round);
        last = step_response(library, arguments[2], to, 1, 0.5, 10);
        close_library(library);
        for (int i = 5; i < count; i++) sprintf(to, "%s/%d/%s", arguments[4], round, arguments[i]), remove(to);
        if (round == 0) first = last, first_threads = count_threads();
    }
    printf("%d %d %.17g %.17g\n", first_threads, count_threads(), first, last);
    return 0;
}
