# Sourced after tests/tools.sh by the long jobs that depend on nothing but the generated Verilog
# and their own scripts. tests/passed/JOB holds the SHA-256 of each at the job's last pass.
# shellcheck shell=bash

job=${0##*/}
record=tests/passed/$job
mode=${1:-}

is_recorded() {
    [[ -f $record && $(<"$record") == "$digests" ]]
}

# Takes the digests of Verilog file $1, the job, and the files under the other arguments. Under
# `--quick`, the job ends here if they are those of its last pass.
skip_if_passed() {
    digests=$(
        sha256sum <"$1" | sed 's/-$/the generated Verilog/' &&
            find "tests/jobs/$job" "${@:2}" -type f ! -name '*.pyc' -print0 |
            LC_ALL=C sort -z | xargs -0 sha256sum
    ) || fail "cannot take the digests of what $job reads"
    if [[ $mode == --quick ]] && is_recorded; then
        echo "$job: skipped, the Verilog and its scripts are those that last passed ($record)"
        exit 0
    fi
}

# Runs the arguments, and records a pass. A failure withdraws an earlier pass of the same inputs.
run_and_record() {
    if ! "$@"; then
        ! is_recorded || rm "$record"
        return 1
    fi
    is_recorded || { mkdir -p tests/passed && echo "$digests" >"$record"; }
}
