/* Quicksort of random numbers. Prints a hash of the order. */
typedef long long cell;
void print(long long);

enum { SIZE = 600000 };
static volatile cell size = SIZE;
static cell items[SIZE];
static cell seed = 1;

static cell next_random(void) {
    return seed = seed * 48271 % 2147483647;
}

static void sort(cell first, cell last) {
    if (first >= last) return;
    cell pivot = items[(first + last) / 2], low = first, high = last;
    while (low <= high) {
        while (items[low] < pivot) low++;
        while (items[high] > pivot) high--;
        if (low <= high) {
            cell item = items[low];
            items[low++] = items[high];
            items[high--] = item;
        }
    }
    sort(first, high);
    sort(low, last);
}

void run(void) {
    cell n = size, hash = 0;
    for (cell k = 0; k < n; k++) items[k] = next_random();
    sort(0, n - 1);
    for (cell k = 0; k < n; k++) hash = (hash * 31 + items[k]) % 1000000007;
    print(hash);
}
