version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - containedctx
    - copyloopvar
    - errorlint
    - gocritic
    - intrange
    - makezero
    - misspell
    - noctx
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    errcheck:
      check-type-assertions: true
      exclude-functions: # closing what has only been read, and printing
        - (io.ReadCloser).Close
        - (*os.File).Close
        - (github.com/nlnwa/gowarc/v3.WarcRecord).Close
        - fmt.Fprintf
    misspell:
      ignore-rules: [misspelt]
    revive:
      rules:
        - name: exported
          arguments: [disable-stuttering-check] # go-fuzz fixes the names in package fuzz
        - name: package-comments
        - name: context-as-argument
        - name: error-strings
        - name: receiver-naming
        - name: redefines-builtin-id
        - name: unreachable-code
        - name: unused-parameter
        - name: var-naming
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
