# Run from the project's root: conda env create -f environment.yml
name: addt_kit
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - ipywidgets>=8.1
  - jupyterlab>=4
  - nbconvert>=7.16
  - papermill>=2.6
  - scipy>=1.15
  - seaborn>=0.13.2
  - statsmodels>=0.14.4
  - pip
  - pip:
      - .[sign] # addt_kit, with the smaller libraries that pyproject.toml lists
