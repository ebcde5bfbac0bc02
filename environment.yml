# conda env create -f environment.yml, from the top of the checkout.
name: aprg
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.lock
      - --editable .[dev]
