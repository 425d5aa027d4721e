# For conda users: the same pinned packages that envs/run installs. See docs/reproducing.md.
name: tailsum
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
