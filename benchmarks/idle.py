"""What a server with two workers spends while nobody uses it.

python -m benchmarks.idle [--postgres URL] [--quick]
"""

import time

from benchmarks.batch import cpu_seconds
from benchmarks.installation import arguments, scratch, warm_server


def main() -> None:
    options = arguments(__doc__).parse_args()
    with scratch(options.postgres) as installation:
        server = warm_server(installation)
        time.sleep(3 if options.quick else 30)  # until the dispatcher has settled down
        seconds, before = 20 if options.quick else 60, cpu_seconds(server)
        time.sleep(seconds)
        spent = cpu_seconds(server) - before
    shares = ", ".join(f"{role} {each / seconds:.1%}" for role, each in spent.items())
    print(f"Idle for {seconds} s: {spent.total() / seconds:.1%} of a core (target 3%); {shares}")


if __name__ == "__main__":
    main()
