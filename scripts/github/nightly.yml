# Copy this file to .github/workflows/ in any repository. Unless that is a fork of loanshark, set its variable
# LOANSHARK_GIT to the URL that loanshark is installed from.
# The job fails if there is a regression or a finding with no known report. Its page has the morning's report.
name: loanshark

on:
  schedule:
    - cron: "17 1 * * *"
  workflow_dispatch:

permissions:
  contents: read

# Two runs at once would each save a history of their own.
concurrency: loanshark

jobs:
  hunt:
    runs-on: ubuntu-latest
    timeout-minutes: 350
    env:
      LOANSHARK_GIT: ${{ vars.LOANSHARK_GIT || format('{0}/{1}', github.server_url, github.repository) }}
    steps:
      - name: Install the compilers
        run: |
          rustup toolchain install stable nightly --profile minimal --component clippy,rustfmt,rust-src --no-self-update
          # A new finding is a regression if the last night's nightly lacks it. Some days have no nightly.
          rustup toolchain install "nightly-$(date -u -d yesterday +%F)" --profile minimal --no-self-update || true

      - name: Install loanshark
        run: cargo +stable install --locked --git "$LOANSHARK_GIT" loanshark

      - name: Restore the history
        uses: actions/cache/restore@v4
        with:
          path: history.db*
          key: loanshark-history-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: loanshark-history-

      - name: Hunt
        run: loanshark run --time 5h --history history.db --out tonight --fail-on-unreported

      - name: Save the history
        if: always() && hashFiles('history.db') != ''
        uses: actions/cache/save@v4
        with:
          path: history.db*
          key: loanshark-history-${{ github.run_id }}-${{ github.run_attempt }}

      - name: Write the summary
        if: always() && hashFiles('tonight/report.md') != ''
        # The page takes one MiB, and the counts of rules are of no use in the morning.
        run: sed '/^## Rules$/,$d' tonight/report.md | head -c 1000000 >>"$GITHUB_STEP_SUMMARY"

      # GitHub drops a cache that is unused for a week, so the artifact has the history too.
      - name: Keep the campaign
        if: always()
        uses: actions/upload-artifact@v4
        with:
          name: campaign
          path: |
            tonight
            history.db
