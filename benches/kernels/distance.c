/* The edit distance between two random texts, by dynamic programming. */
typedef long long cell;
void print(long long);

enum { SIZE = 3600 };
static volatile cell size = SIZE;
static unsigned char first[SIZE], second[SIZE];
static cell row[SIZE + 1];
static cell seed = 1;

static cell next_random(void) {
    return seed = seed * 48271 % 2147483647;
}

static cell least(cell a, cell b) {
    return a < b ? a : b;
}

void run(void) {
    cell n = size;
    for (cell k = 0; k < n; k++) {
        first[k] = next_random() & 3;
        second[k] = next_random() & 3;
        row[k + 1] = k + 1;
    }
    for (cell y = 0; y < n; y++) {
        cell letter = first[y], diagonal = y, left = y + 1;
        for (cell x = 0; x < n; x++) {
            cell above = row[x + 1];
            left = least(diagonal + (second[x] != letter), least(above, left) + 1);
            row[x + 1] = left;
            diagonal = above;
        }
    }
    print(row[n]);
}
