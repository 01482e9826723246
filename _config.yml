title: "tailkit: heavy tails by case study"
author: The tailkit developers
copyright: "2026"
logo: _static/logo.svg
only_build_toc_files: true

execute:
  execute_notebooks: cache
  timeout: 900
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, smartquotes]

bibtex_bibfiles: [references.bib]

html:
  favicon: _static/logo.svg

# The theme's buttons stay off. TAILKIT_REPOSITORY turns on ours: see book/_ext/notebooks/launch.py.
launch_buttons:
  binderhub_url: ""

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - sphinx_exercise
    - sphinx_proof
  local_extensions:
    downloads: book/_ext
    execution: book/_ext
    explorers: book/_ext
    notebooks: book/_ext
    phone: book/_ext
    reports: book/_ext
    trim: book/_ext
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: code
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    bibtex_reference_style: author_year
    math_numfig: true
    mathjax3_config:
      # The menu's other renderers are trimmed from the site. It also made each formula a tab stop.
      options: {enableMenu: false, menuOptions: {settings: {inTabOrder: false}}}
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    nb_execution_show_tb: true
    nb_merge_streams: true
    html_theme_options:
      # Without this the chapter menu does not open on a phone.
      navbar_persistent: []
      logo: {text: "tailkit: heavy tails by case study", alt_text: ""}
