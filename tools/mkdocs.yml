# The manual as a site. `make docs` copies this file into build, and runs Zensical there.
site_name: subcut
site_description: Pick the best k of n items under a submodular objective, with a proof.
# With this the site also works from the disk, with no server.
use_directory_urls: false

theme:
  # The default fonts come from another host.
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that Git hosts give to headings, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [..]
          options:
            # Reads the source and imports nothing, so no extension has to be built.
            allow_inspection: false
            # An entry such as "costs, budget:" describes two parameters at once.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            # A table would call the fields of attrs classes "required", whatever their defaults.
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 2
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - index.md
  - Guide:
      - guide/install.md
      - guide/planning.md
      - guide/tutorial.md
      - guide/embeddings.md
      - guide/choosing.md
      - guide/objectives.md
      - guide/objectives-statistical.md
      - guide/writing-an-objective.md
      - guide/targets-and-conflicts.md
      - guide/capacities.md
      - guide/rules.md
      - guide/proofs.md
      - guide/certificates.md
      - guide/replay.md
      - guide/embedding.md
      - guide/parallel.md
      - guide/command-line.md
      - guide/input-files.md
      - guide/scikit-learn.md
      - guide/plots.md
      - guide/migrating.md
      - guide/solvers.md
  - Reference:
      - reference/api.md
      - reference/docstrings.md
      - reference/formats.md
      - reference/certificates.md
      - reference/glossary.md
  - Internals:
      - internals/architecture.md
      - internals/search.md
      - internals/large-problems.md
      - internals/covers.md
      - internals/capacities.md
      - internals/points.md
      - internals/paper.md
  - Experiments:
      - experiments/benchmarks.md
      - experiments/k-location.md
      - experiments/merced.md
      - experiments/reuters.md
