# From the top folder of a checkout: conda env create -f environment.yml
# A test keeps this list in step with pyproject.toml.
name: markovteach
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - ipywidgets>=8.1.2
  - jupyterlab>=4.2
  - matplotlib-base>=3.9
  - nbclient>=0.10
  - nbformat>=5.10.4
  - nbval>=0.11
  - numpy>=2.0
  - openpyxl>=3.1.5
  - pandas>=2.2.2
  - psutil>=5.9
  - scipy>=1.13
  - tqdm>=4.66.3
  - pip
  - pip:
      - .
