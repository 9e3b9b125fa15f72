#include <stdio.h>
#include <stdlib.h>

int main(void) {
    long sum = 0;
    for (long i = 0; i < 20000000; i++) sum += labs(i);
    printf("%ld\n", sum);
}
