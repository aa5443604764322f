/* The classical cipher as a plain loop: the peer of the `--raw` rows in docs/performance.md.
 *
 *   cc -O2 -o markovski markovski.c && ./markovski TABLE BITS ROUNDS < plaintext > ciphertext
 *
 * The order is 2^BITS, where BITS divides 8. TABLE is a file of the Cayley table's rows, with a byte
 * for each entry, and every round starts from the leader 0. The output is that of
 * `qcrypt encrypt --raw`, without the padding.
 */
#include <stdio.h>
#include <stdlib.h>

enum { CHUNK = 65536, MOST = 256 };

static unsigned char product[MOST][MOST], last[MOST], input[CHUNK], message[8 * CHUNK];

int main(int argc, char **argv) {
    FILE *table = argc == 4 ? fopen(argv[1], "rb") : NULL;
    if (!table) return 2;
    int bits = atoi(argv[2]), rounds = atoi(argv[3]);
    if (bits < 1 || 8 % bits || rounds > MOST) return 2;
    int order = 1 << bits;
    for (int row = 0; row < order; row++)
        if (fread(product[row], order, 1, table) != 1) return 2;

    size_t got;
    while ((got = fread(input, 1, CHUNK, stdin)) > 0) {
        size_t n = 0;
        for (size_t at = 0; at < got; at++)
            for (int low = 0; low < 8; low += bits) message[n++] = (input[at] >> low) & (order - 1);
        for (int r = 0; r < rounds; r++) {
            unsigned char v = last[r];
            for (size_t at = 0; at < n; at++) {
                v = product[v][message[at]];
                message[at] = v;
            }
            last[r] = v;
        }
        if (fwrite(message, 1, n, stdout) != n) return 1;
    }
    return ferror(stdin) || fflush(stdout);
}
