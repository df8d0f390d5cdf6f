# The hooks use the project's own environment, so they agree with CI and fetch nothing.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and import-linter
        entry: make --silent lint
        language: system
        files: \.(py|toml)$
        pass_filenames: false
