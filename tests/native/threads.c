/* threads LIBRARY GUID RESOURCES WAVES
 * Waves of short-lived threads run instances at once, each with its own input. Prints inputs and outputs. */
#include <pthread.h>
#include "fmi2.h"

enum { THREADS = 8, INSTANCES = 5 };

static void *library;
static char **arguments;
static pthread_mutex_t printing = PTHREAD_MUTEX_INITIALIZER;

static void *work(void *number) {
    for (int i = 0; i < INSTANCES; i++) {
        double input = 1.0 + (size_t)number * INSTANCES + i;
        double output = step_response(library, arguments[2], arguments[3], input, 0.01, 500);
        pthread_mutex_lock(&printing);
        printf("%.17g %.17g\n", input, output);
        pthread_mutex_unlock(&printing);
    }
    return NULL;
}

int main(int count, char **given) {
    arguments = given;
    library = count == 5 ? open_library(arguments[1]) : NULL;
    for (size_t wave = 0; wave < (size_t)atoi(arguments[4]); wave++) {
        pthread_t threads[THREADS];
        for (size_t i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, (void *)(wave * THREADS + i));
        for (size_t i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    }
    return 0;
}
