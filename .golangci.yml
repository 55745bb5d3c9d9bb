version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - exhaustive
    - gocritic
    - gosec
    - lll
    - misspell
    - nilerr
    - nilnil
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usetesting
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    lll:
      line-length: 120
      tab-width: 4
    nolintlint:
      require-explanation: true
      require-specific: true
    gosec:
      excludes:
        - G115 # indexes are narrowed to int32 on purpose, and input sizes are limited
        - G404 # searches need seeded random numbers, not secret ones
        - G602 # its slice analysis cannot follow lengths between functions
    # Imports point one way: cmd -> api -> jobs -> planner -> {schema, solvers}.
    depguard:
      rules:
        solvers:
          files: ["${base-path}/solvers/**"]
          deny:
            - { pkg: siteplan/schema, desc: solvers know nothing of SQL }
            - { pkg: database/sql, desc: solvers know nothing of SQL }
            - { pkg: net/http, desc: solvers know nothing of HTTP }
            - { pkg: os$, desc: solvers know nothing of files }
        schema:
          files: ["${base-path}/schema/**"]
          deny:
            - { pkg: siteplan/solvers, desc: schema and solvers are independent }
        run:
          files:
            - "${base-path}/planner/internal/check/**"
            - "${base-path}/planner/internal/load/**"
            - "${base-path}/planner/internal/lpsolve/**"
          deny:
            - { pkg: siteplan/planner/internal/files, desc: a run knows nothing of imports and exports }
        below-planner:
          files: ["${base-path}/solvers/**", "${base-path}/schema/**"]
          deny:
            - { pkg: siteplan/planner, desc: imports point down }
        below-jobs:
          files: ["${base-path}/solvers/**", "${base-path}/schema/**", "${base-path}/planner/**"]
          deny:
            - { pkg: siteplan/jobs, desc: imports point down }
        below-api:
          files: ["${base-path}/solvers/**", "${base-path}/schema/**", "${base-path}/planner/**", "${base-path}/jobs/**"]
          deny:
            - { pkg: siteplan/api, desc: imports point down }

formatters:
  enable: [gofmt, goimports]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
