# conda env create -f environment.yml && conda activate rates && rates report
name: rates
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - jupyterlab
  - papermill  # for Quarto's -P
  - quarto>=1.9.17
  - pip
  - pip:
      - -r requirements.lock
      - -e .
