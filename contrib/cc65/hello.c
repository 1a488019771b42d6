#include <stdio.h>

int main(void)
{
    puts("hello from cc65");
    return 0;
}
