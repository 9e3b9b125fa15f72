// northc --object stats.nth && northc --header stats.nth && cc main.c stats.o -o main
#include <stdio.h>

#include "stats.h"

int main(void) {
    double heights[] = {1.5, 1.75, 2.0};
    printf("%g\n%d\n", stats_mean(heights, 3), stats_words("one  two three"));
}
